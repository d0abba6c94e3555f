import { once } from 'node:events'
import { connect } from 'node:net'
import envelopePlugin, { serverOptions } from 'fastify-envelope'
import t from 'tap'
import { acme } from '../helpers/sample-api.js'
import { MASKED, rawExchange, serve, start, timeless } from '../helpers/server.js'

const routes = (app) => app.get('/users/:id', async () => 1)
const options = { format: 'rjes', skip: '/old', translate: (message) => `«${message}»` }

t.test('the errors for a bad URL and a long parameter are wrapped', async (t) => {
  const build = (app) => {
    routes(app)
    app.register(async (scope) => void scope.register(envelopePlugin, { format: 'jsend' }), {
      prefix: '/v1'
    })
  }
  const api = await serve(t, options, build, serverOptions(options))
  t.equal(
    (await api('/users/%zz')).line,
    `400 {"status":"fail","message":"«'/users/%zz' is not a valid url component»","data":null}`
  )
  t.match(
    (await api(`/users/${'x'.repeat(101)}`)).line,
    /^414 {"status":"fail","message":"«.* max param length»","data":null}$/
  )
  t.equal(
    (await api('/v1/%zz')).line,
    `400 {"status":"fail","data":{"message":"'/v1/%zz' is not a valid url component"}}`
  )
  t.equal((await api('/old/%zz')).json.code, 'FST_ERR_BAD_URL')
})

t.test("a request that Node's HTTP server rejects gets an envelope", async (t) => {
  const http = { requestTimeout: 100, headersTimeout: 100, connectionsCheckingInterval: 20 }
  const { origin } = await start(t, routes, { ...serverOptions({ format: 'problem' }), http })
  const cases = [
    [
      `GET / HTTP/1.1\r\nx-big: ${'x'.repeat(17_000)}\r\n\r\n`,
      431,
      'Request Header Fields Too Large'
    ],
    ['NOT HTTP\r\n\r\n', 400, 'Bad Request'],
    ['GET / HTTP/1.1\r\n', 408, 'Request Timeout']
  ]
  for (const [bytes, status, title] of cases) {
    const body = `{"type":"about:blank","title":"${title}","status":${status},"detail":"${title}"}`
    const head = `HTTP/1.1 ${status} ${title}\r\nContent-Type: application/problem+json; charset=utf-8\r\nContent-Length: ${body.length}\r\nConnection: close`
    t.equal(await rawExchange(origin, bytes), `${head}\r\n\r\n${body}`, title)
  }
})

t.test('default and custom formats write every field even without a request', async (t) => {
  const bodyFrom = async (pluginOptions) => {
    const { origin } = await start(t, routes, serverOptions(pluginOptions))
    return timeless((await rawExchange(origin, 'NOT HTTP\r\n\r\n')).split('\r\n\r\n')[1])
  }
  t.equal(
    await bodyFrom(),
    '{"message":"Bad Request","request":"get","data":null,"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}}'
  )
  t.equal(
    await bodyFrom({ format: { ...acme, fail: acme.success } }),
    '{"ok":true,"note":"Bad Request","result":null,"meta":{"took":T,"trace":null}}'
  )
})

t.test('a reset connection gets no response, and the server keeps running', async (t) => {
  const api = await serve(t, {}, routes, serverOptions())
  const socket = connect(api.app.server.address().port, '127.0.0.1')
  const [accepted] = await once(api.app.server, 'connection')
  const failed = once(api.app.server, 'clientError')
  socket.resetAndDestroy()
  t.equal((await failed)[0].code, 'ECONNRESET')
  t.equal(accepted.bytesWritten, 0)
  t.equal((await api('/users/1')).status, 200)
})

t.test('the documented workaround wraps the 503 sent while the server closes', async (t) => {
  let closing = false
  let response
  const api = await serve(
    t,
    {},
    (app) => {
      app.addHook('preClose', async () => {
        closing = true
        response = await api('/users/1')
      })
      app.addHook('onRequest', (_request, reply, done) => {
        if (closing) reply.error('Shutting down', { status: 503 })
        else done()
      })
      routes(app)
    },
    { return503OnClosing: false }
  )
  await api.app.close()
  t.equal(
    response.line,
    '503 {"status":"error","message":"Shutting down","code":"503","data":null}'
  )
})

t.test('an error in an async route constraint is masked and logged', async (t) => {
  const tenant = {
    name: 'tenant',
    storage: () => new Map(),
    deriveConstraint: (_request, _context, done) => done(new Error('secret')),
    validate: () => true
  }
  const build = (app) => {
    app.addConstraintStrategy(tenant)
    app.get('/', { constraints: { tenant: 'a' } }, async () => 1)
  }
  const api = await serve(t, {}, build, serverOptions({ format: 'rjes' }))
  t.equal((await api('/')).line, MASKED)
  t.match(api.errorLogs(), [{ err: { code: 'FST_ERR_ASYNC_CONSTRAINT' } }])
})
