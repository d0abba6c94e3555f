import { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import { callHttp2, failLine, MASKED, rawExchange, serve, throwing } from '../helpers/server.js'

/** Each function sets a header or status text that Node will refuse to write. */
const SET_INVALID = {
  list: (reply) => reply.header('vary', [undefined, 'Accept']),
  text: (reply) => reply.header('x-name', 'é€\n'),
  name: (reply) => reply.header('x y', 'a'),
  symbol: (reply) => reply.header('cache-control', Symbol('secret')),
  phrase: (reply) => Object.assign(reply.raw, { statusMessage: 'secret\n' })
}
const HANDLERS = {
  data: async () => ({ a: 1 }),
  fail: (_, reply) => void reply.fail('No'),
  thrown: throwing(new EnvelopeError(404, 'No'))
}

for (const hook of ['onRequest', 'onSend']) {
  t.test(`an invalid header set in an ${hook} hook gives one masked 500`, async (t) => {
    let onErrorCalls = 0
    const api = await serve(t, {}, (app) => {
      app.addHook('onError', async () => void onErrorCalls++)
      app.addHook('onRequest', async (_, reply) => void reply.header('x-kept', 'yes'))
      app.addHook(hook, async ({ query }, reply) => void SET_INVALID[query.kind](reply))
      for (const [name, handler] of Object.entries(HANDLERS)) app.get(`/${name}`, handler)
    })
    for (const kind of Object.keys(SET_INVALID)) {
      for (const name of Object.keys(HANDLERS)) {
        onErrorCalls = 0
        const { line, headers } = await api(`/${name}?kind=${kind}`)
        t.strictSame([line, headers['x-kept']], [MASKED, 'yes'], `${name} route, invalid ${kind}`)
        t.ok(
          onErrorCalls === 1 || onErrorCalls === 2,
          `${name} route, invalid ${kind}: onError runs as often as in plain Fastify`
        )
      }
    }
  })
}

t.test(
  'the 500 has its own status text, and closes the connection after a 204 or 304',
  async (t) => {
    const api = await serve(t, {}, (app) =>
      app.get(
        '/:status',
        ({ params }, reply) => void SET_INVALID.list(reply).code(params.status).send()
      )
    )
    const rawGet = (path, extraHeaders = '') =>
      rawExchange(api.origin, `GET ${path} HTTP/1.1\r\nhost: a\r\n${extraHeaders}\r\n`)
    t.match(
      await rawGet('/200', 'connection: close\r\n'),
      /^HTTP\/1.1 500 Internal Server Error\r\n/
    )
    for (const path of ['/204', '/304']) {
      t.match(await rawGet(path), /^HTTP\/1.1 500 .*connection: close/s, path)
    }
    t.equal(api.errorLogs().length, 3)
  }
)

t.test('a header that HTTP/2 forbids still gives an envelope', async (t) => {
  const upgrade = new EnvelopeError(426, 'No', { headers: { upgrade: 'HTTP/3.0' } })
  const api = await serve(
    t,
    {},
    (app) => {
      app.get('/alive', async (_, reply) =>
        reply.headers({ 'keep-alive': 'a', 'x-kept': 'yes' }).send({})
      )
      app.get('/twice', async (_, reply) => reply.header('retry-after', ['1', '2']).send({}))
      app.get('/upgrade', throwing(upgrade))
    },
    { http2: true }
  )
  const alive = await callHttp2(t, api.origin, '/alive')
  t.strictSame([alive.line, alive.headers['x-kept']], [MASKED, 'yes'])
  t.equal((await callHttp2(t, api.origin, '/twice')).line, MASKED)
  t.equal((await callHttp2(t, api.origin, '/upgrade')).line, failLine(426, 'No'))
})

t.test('the connection is closed if writeHead always throws', async (t) => {
  let writeHeadCalls = 0
  const api = await serve(t, {}, (app) => {
    app.addHook('onError', async () => {})
    app.get('/:kind', async ({ params }, reply) => {
      reply.raw.writeHead = () => {
        writeHeadCalls++
        throw params.kind === 'error' ? new Error('secret') : 'secret'
      }
      return {}
    })
  })
  for (const path of ['/error', '/text']) await t.rejects(api(path), { code: 'ECONNRESET' }, path)
  t.equal(writeHeadCalls, 8)
})
