import { Type } from '@sinclair/typebox'
import { defineError, defineFormat, envelope, field, formats, streamed } from 'fastify-envelope'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { responds, serve, throwing, User, watchWarnings } from '../helpers/server.js'

// These tests pin what 1.2.0 added to the wire, to the client's results and to the warnings.

const Poor = defineError({ status: 403, code: 'PAS DE CRÉDIT', message: 'No credit' })

t.test("a failure's code is sent in X-Error-Code, and the client reads it", async (t) => {
  const api = await serve(t, {}, (app) => app.get('/orders/7', throwing(new Poor())))
  const { line, headers } = await api('/orders/7')
  t.equal(line, '403 {"status":"fail","message":"No credit","data":null}')
  t.equal(headers['x-error-code'], 'PAS%20DE%20CR%C3%89DIT')

  const client = createClient({ baseUrl: api.origin, format: 'rjes' }).withPaths()
  t.hasStrict(await client.get('/orders/{id}', { params: { id: 7 } }), {
    ok: false,
    status: 403,
    errorCode: 'PAS DE CRÉDIT'
  })
})

t.test('a streamed list, as the data and as one property of it', async (t) => {
  const Users = Type.Array(User)
  const rows = () => streamed([1, 2].map((id) => ({ id, name: 'A', password: 'secret' })))
  const api = await serve(t, { format: 'jsend' }, (app) => {
    app.get('/list', responds({ 200: envelope(Users) }), async () => rows())
    const page = Type.Object({ rows: Users, total: Type.Integer() })
    app.get('/page', responds({ 200: envelope(page) }), async () => ({ rows: rows(), total: 2 }))
  })
  const { line, headers } = await api('/list')
  t.equal(line, '200 {"status":"success","data":[{"id":1,"name":"A"},{"id":2,"name":"A"}]}')
  t.strictSame([headers['transfer-encoding'], headers['content-length']], ['chunked', undefined])
  t.equal(
    (await api('/page')).line,
    '200 {"status":"success","data":{"rows":[{"id":1,"name":"A"},{"id":2,"name":"A"}],"total":2}}'
  )
})

t.test('alwaysOk with exceptions, and a field that is computed from the response', async (t) => {
  const status = field.fromRequest('status', Type.Integer(), (_request, { status }) => status)
  const format = defineFormat({
    ...formats.jsend,
    name: 'always-ok',
    fail: { failed: status },
    alwaysOk: { except: [429] }
  })
  const api = await serve(t, { format }, (app) =>
    app.get('/:status', ({ params }, reply) => reply.fail('No', { status: Number(params.status) }))
  )
  const { line, headers } = await api('/404')
  t.strictSame([line, headers['cache-control']], ['200 {"failed":404}', 'no-store'])
  t.equal((await api('/429')).line, '429 {"failed":429}')
})

t.test('pages counted from 0, links: false, and the headers that CORS exposes', async (t) => {
  const paging = { page: '0', pageSize: 1n, total: '2', countFrom: 0 }
  const api = await serve(t, {}, (app) => {
    app.addHook('onRequest', async (_, reply) => {
      reply.header('access-control-allow-origin', '*')
    })
    app.get('/linked', (_, reply) => reply.success([7], { paging }))
    app.get('/unlinked', (_, reply) => reply.success([7], { paging, links: false }))
  })
  t.hasStrict((await api('/linked')).headers, {
    link: '</linked?page=0>; rel="self", </linked?page=1>; rel="next", </linked?page=0>; rel="first", </linked?page=1>; rel="last"',
    'x-total-count': '2',
    'access-control-expose-headers': 'x-total-count, link'
  })
  t.hasStrict((await api('/unlinked')).headers, { link: undefined, 'x-total-count': '2' })
})

t.test('the codes of warnings and errors', async (t) => {
  const warnings = watchWarnings(t)
  const late = field.fromReply('late', Type.Integer())
  const format = defineFormat({
    ...formats.jsend,
    name: 'flat',
    success: { late, '...': field.data }
  })
  const cases = {
    FST_ENVELOPE_LONG_CODE: [{}, (reply) => reply.fail('No', { code: 'A'.repeat(3000) })],
    FST_ENVELOPE_LOST_KEY: [{}, () => ({ late: 1 })],
    FST_ENVELOPE_NO_DATA: [responds({ 200: envelope(User) }), (reply) => reply.success()],
    FST_ENVELOPE_NO_NEXT_PAGE: [
      {},
      (reply) => reply.success({}, { paging: { nextCursor: null, hasMore: true } })
    ],
    FST_ENVELOPE_NO_PAGING: [
      responds({ 200: envelope(Type.Object({}), { paged: true }) }),
      () => ({})
    ],
    FST_ENVELOPE_PROMISE: [
      {},
      (reply) => reply.success({}, { fields: { late: Promise.resolve() } })
    ],
    FST_ENVELOPE_BAD_DATA: [{}, () => [1]],
    FST_ENVELOPE_BAD_STREAM: [{}, () => ({ a: streamed([]), b: streamed([]) })]
  }
  const api = await serve(t, { format }, (app) => {
    for (const [code, [options, respond]] of Object.entries(cases)) {
      app.get(`/${code}`, options, async (_, reply) => respond(reply))
    }
  })
  for (const code of Object.keys(cases)) {
    await api(`/${code}`)
    const logged = api.logs.splice(0).flatMap(({ err }) => err?.code ?? [])
    t.strictSame([...warnings.splice(0), ...logged], [code], code)
  }
})
