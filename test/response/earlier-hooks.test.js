import etag from '@fastify/etag'
import envelopePlugin, { defineFormat, envelope, field } from 'fastify-envelope'
import t from 'tap'
import {
  beforeAndAfter,
  callHttp2,
  responds,
  serve,
  start,
  throwing,
  User
} from '../helpers/server.js'

const user = { id: 7, name: 'Ada', password: 'secret' }
const success = (data) => `200 {"status":"success","message":"","data":${data}}`

t.test('a payload from an earlier onSend hook is wrapped only if it is JSON', async (t) => {
  const api = await start(t, async (app) => {
    app.addHook('onSend', async ({ query }) => query.text)
    await app.register(envelopePlugin, { format: 'rjes' })
    const content = { 'application/vnd.a+json': { schema: {} }, '*/*': { schema: User } }
    app.get('/none', async () => ({ id: 7, name: 'Ada' }))
    app.get('/schema', responds({ 200: envelope(User) }), async () => user)
    app.get('/range', responds({ '2XX': { content } }), async () => user)
    app.get('/default', responds({ default: User }), (_, reply) => void reply.success(user))
  })
  for (const path of ['/none', '/schema', '/range', '/default']) {
    t.equal((await api(path)).line, success('{"id":7,"name":"Ada"}'), path)
    t.equal((await api(`${path}?text=[1]`)).line, success('[1]'), `${path}, replaced with JSON`)
    for (const text of ['timed out', '{"a":1} {"b":2}', '[1] ]']) {
      t.equal(
        (await api(`${path}?text=${encodeURIComponent(text)}`)).line,
        `200 ${text}`,
        `${path}, replaced with ${text}`
      )
    }
  }
})

t.test('non-JSON output of a serializer set by a later hook is not wrapped', async (t) => {
  const preSerialization = async (_, reply) => void reply.serializer(({ id }) => `id: ${id}`)
  const api = await serve(t, {}, (app) => app.get('/', { preSerialization }, async () => user))
  t.equal((await api('/')).line, '200 id: 7')
})

t.test('reply.success() uses the non-JSON type and serializer that a hook set', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.addHook('preHandler', async (_, reply) => {
      reply.type('application/yaml').serializer((data) => `a: ${data.a ?? data}`)
    })
    app.get('/object', (_, reply) => void reply.success({ a: 1 }, { location: '/1' }))
    app.get('/text', (_, reply) => void reply.success('1', { location: '/1' }))
  })
  for (const path of ['/object', '/text']) {
    const { text, headers } = await api(path)
    t.strictSame(
      [text, headers['content-type'], headers.location],
      ['a: 1', 'application/yaml', '/1'],
      path
    )
  }
})

const failure = { ok: false, status: field.status }
const format = defineFormat({
  name: 'ok',
  alwaysOk: true,
  success: { ok: true, data: field.data },
  fail: failure,
  error: failure
})

beforeAndAfter(
  t,
  'with alwaysOk, hooks see the real status and a failure has no ETag',
  async (t, serveWith) => {
    for (const http2 of [false, true]) {
      const seen = []
      const api = await serveWith(
        async (app) => {
          await app.register(etag)
          for (const hook of ['onSend', 'onResponse']) {
            app.addHook(hook, async (_, reply) => void seen.push(reply.raw.statusCode))
          }
        },
        (app) => {
          app.get('/500', throwing(new Error('secret')))
          app.get('/409', (_, reply) => void reply.code(409).send({}))
        },
        { format },
        { http2 }
      )
      for (const status of [500, 409, 404]) {
        const label = `${status}, http2: ${http2}`
        const { line, headers } = await (http2
          ? callHttp2(t, api.origin, `/${status}`)
          : api(`/${status}`))
        t.strictSame(
          [line, headers.etag],
          [`200 {"ok":false,"status":${status}}`, undefined],
          label
        )
        t.equal((await api.app.inject(`/${status}`)).statusCode, 200, label)
        t.strictSame(seen.splice(0), Array(4).fill(status), label)
      }
    }
  }
)

t.test('with alwaysOk, a later hook or error handler can still set the status', async (t) => {
  const api = await serve(t, { format }, (app) => {
    const fail = (_, reply) => void reply.fail('No')
    app.get('/status', { onSend: async (_, reply) => void reply.code(503) }, fail)
    const errorHandler = (_error, _request, reply) =>
      void reply.code(400).type('text/html').send('No')
    const onSend = async (_, __, payload) =>
      payload === 'No' ? payload : Promise.reject(new Error())
    app.get('/replaced', { onSend, errorHandler }, fail)
  })
  t.equal((await api('/status')).status, 503)
  t.equal((await api('/replaced')).line, '400 No')
})
