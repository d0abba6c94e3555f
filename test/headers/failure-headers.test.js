import { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import { awaitedOrNot, serve, throwing } from '../helpers/server.js'

/** Returns a response's headers, without the four that every response has. */
function extraHeaders({ headers }) {
  const { date, connection, 'content-type': _type, 'content-length': _length, ...rest } = headers
  return rest
}

const SUCCESS_HEADERS = {
  'cache-control': 'public, max-age=86400',
  'cdn-cache-control': 'max-age=86400',
  'surrogate-control': 'max-age=86400',
  expires: 'Fri, 01 Jan 2100 00:00:00 GMT',
  location: '/things/1'
}

awaitedOrNot(
  t,
  'a failure drops the caching and Location headers that were set for a success',
  async (t, awaited) => {
    const crash = () => Promise.reject(new Error('secret'))
    // Each case is [what the handler does, the expected headers, the route's error handler].
    const cases = {
      crash: [crash],
      thrown: [
        () =>
          Promise.reject(
            new EnvelopeError(401, 'Who?', { headers: { 'www-authenticate': 'Basic' } })
          ),
        { 'www-authenticate': 'Basic' }
      ],
      unserializable: [() => ({ id: 1n })],
      error: [(reply) => reply.error('Down')],
      handled: [
        crash,
        { 'cache-control': 'max-age=1' },
        (_error, _request, reply) => reply.code(500).header('cache-control', 'max-age=1').send({})
      ],
      passed: [
        crash,
        { location: '/status' },
        (error, _request, reply) => reply.header('location', '/status').send(error)
      ],
      fail: [(reply) => reply.fail('Exists', { status: 409 }), SUCCESS_HEADERS]
    }
    const api = await serve(t, { awaited }, (app) => {
      for (const [name, [respond, , errorHandler]] of Object.entries(cases)) {
        app.get(`/${name}`, { errorHandler }, async (_, reply) =>
          respond(reply.headers(SUCCESS_HEADERS))
        )
      }
      app.get('/kept', async ({ query }, reply) =>
        crash(reply.header('cache-control', query.value))
      )
    })
    for (const [name, [, expected = {}]] of Object.entries(cases)) {
      t.strictSame(extraHeaders(await api(`/${name}`)), expected, name)
    }
    for (const value of ['no-store', 'no-cache,no-store,must-revalidate', 'private']) {
      t.strictSame(
        extraHeaders(await api(`/kept?value=${value}`)),
        { 'cache-control': value },
        value
      )
    }
  }
)

t.test("an error's headers about the body or the connection are dropped", async (t) => {
  const headers = {
    'Content-Encoding': 'gzip',
    'Transfer-Encoding': 'chunked',
    'content-range': 'bytes */9',
    'content-length': 1,
    'keep-alive': 'timeout=1',
    upgrade: 'h2c',
    etag: '"a"',
    'x-none': undefined,
    'Set-Cookie': ['b=2'],
    allow: 'GET'
  }
  const mapError = (error) =>
    error.code === 'MAP' ? new EnvelopeError(502, 'No', { headers: { 'x-own': '1' } }) : undefined
  const errors = [
    new EnvelopeError(405, 'No', { headers }),
    Object.assign(new Error('No'), { statusCode: 405, headers })
  ]
  const api = await serve(t, { mapError }, (app) => {
    app.addHook('onRequest', async (_, reply) => void reply.header('set-cookie', ['a=1']))
    app.get('/:index', ({ params }) => Promise.reject(errors[params.index]))
    app.get('/mapped', throwing(Object.assign(new Error(), { code: 'MAP', headers })))
    const copying = (error, _request, reply) => reply.header('set-cookie', 'b=2').send(error)
    app.get('/copied', { errorHandler: copying }, throwing(errors[1]))
  })
  for (const path of ['/0', '/1', '/copied']) {
    const response = await api(path)
    t.equal(response.json.message, 'No', path)
    t.strictSame(extraHeaders(response), { 'set-cookie': ['a=1', 'b=2'], allow: 'GET' }, path)
  }
  t.strictSame(extraHeaders(await api('/mapped')), { 'set-cookie': ['a=1'], 'x-own': '1' })
})

t.test('a 416 keeps Content-Range, and a 426 keeps Upgrade', async (t) => {
  const range = { 'content-range': 'bytes */9' }
  const api = await serve(t, {}, (app) => {
    app.get('/sent/:status', async ({ params }, reply) =>
      reply.headers(range).fail('No', { status: +params.status })
    )
    app.get('/set', async (_, reply) =>
      Promise.reject(new EnvelopeError(416, 'No', reply.headers(range) && {}))
    )
    app.get('/thrown', throwing(new EnvelopeError(416, 'No', { headers: range })))
    app.get(
      '/upgrade',
      throwing(new EnvelopeError(426, 'No', { headers: { upgrade: 'HTTP/3.0' } }))
    )
  })
  for (const path of ['/sent/416', '/set', '/thrown']) {
    t.strictSame(extraHeaders(await api(path)), range, path)
  }
  t.strictSame(extraHeaders(await api('/sent/400')), {})
  t.strictSame(extraHeaders(await api('/upgrade')), { upgrade: 'HTTP/3.0' })
})

awaitedOrNot(
  t,
  "Content-Length on HEAD and 304 is the envelope's length, or absent",
  async (t, awaited) => {
    const api = await serve(t, { awaited, etag: true }, (app) => {
      const method = ['GET', 'HEAD']
      app.get('/crash', throwing(new Error('a long secret')))
      app.route({ method, url: '/own-crash', handler: throwing(new Error('a long secret')) })
      app.route({
        method,
        url: '/own-fail',
        handler: async (_, reply) => reply.header('content-length', 1).fail('No')
      })
      app.route({
        method,
        url: '/own-data',
        handler: async (_, reply) => reply.header('content-length', 2).send({})
      })
      app.get('/data', async () => 1)
    })
    const lengthOf = async (path, options) => (await api(path, options)).headers['content-length']
    const lengths = { '/crash': '77', '/own-crash': '77', '/own-fail': '44', '/own-data': '43' }
    for (const [path, length] of Object.entries(lengths)) {
      t.strictSame(
        [await lengthOf(path), await lengthOf(path, { method: 'HEAD' })],
        [length, length],
        path
      )
    }
    const headers = { 'if-none-match': '*' }
    t.equal(await lengthOf('/data', { headers }), undefined)
    t.equal(await lengthOf('/data', { headers, method: 'HEAD' }), '42')
  }
)
