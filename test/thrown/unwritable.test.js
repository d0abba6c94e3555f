import { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import { callHttp2, failLine, MASKED, rawExchange, serve, throwing } from '../helpers/server.js'

const SPOILERS = {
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
  t.test(`a head that an ${hook} hook makes unwritable costs one masked 500`, async (t) => {
    let reports = 0
    const api = await serve(t, {}, (app) => {
      app.addHook('onError', async () => void reports++)
      app.addHook('onRequest', async (_, reply) => void reply.header('x-kept', 'yes'))
      app.addHook(hook, async ({ query }, reply) => void SPOILERS[query.by](reply))
      for (const [name, handler] of Object.entries(HANDLERS)) app.get(`/${name}`, handler)
    })
    for (const by of Object.keys(SPOILERS)) {
      for (const name of Object.keys(HANDLERS)) {
        reports = 0
        const { line, headers } = await api(`/${name}?by=${by}`)
        t.strictSame([line, headers['x-kept']], [MASKED, 'yes'], `${name} ${by}`)
        t.ok(reports === 1 || reports === 2, 'as often as in plain Fastify')
      }
    }
  })
}

t.test('the 500 has its own phrase, and after a 204 the connection is closed', async (t) => {
  const api = await serve(t, {}, (app) =>
    app.get('/:status', ({ params }, reply) => void SPOILERS.list(reply).code(params.status).send())
  )
  const ask = (path, more = '') =>
    rawExchange(api.origin, `GET ${path} HTTP/1.1\r\nhost: a\r\n${more}\r\n`)
  t.match(await ask('/200', 'connection: close\r\n'), /^HTTP\/1.1 500 Internal Server Error\r\n/)
  for (const path of ['/204', '/304'])
    t.match(await ask(path), /^HTTP\/1.1 500 .*connection: close/s)
  t.equal(api.errorLogs().length, 3)
})

t.test('headers that HTTP/2 refuses', async (t) => {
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

t.test('where no head can be written at all, the connection is closed', async (t) => {
  let tries = 0
  const api = await serve(t, {}, (app) => {
    app.addHook('onError', async () => {})
    app.get('/:kind', async ({ params }, reply) => {
      reply.raw.writeHead = () => {
        tries++
        throw params.kind === 'error' ? new Error('secret') : 'secret'
      }
      return {}
    })
  })
  for (const path of ['/error', '/text']) await t.rejects(api(path), { code: 'ECONNRESET' })
  t.equal(tries, 8)
})
