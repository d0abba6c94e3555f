import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin, { defineFormat, envelope, field, streamed } from 'fastify-envelope'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { SEED, schemaWithValues } from '../helpers/arbitraries.js'
import { acme } from '../helpers/sample-api.js'
import {
  awaitedOrNot,
  beforeAndAfter,
  callHttp2,
  FORMATS,
  responds,
  serve,
  timeless,
  User,
  watchWarnings
} from '../helpers/server.js'
import { countSources, rowAt } from '../helpers/sources.js'

const failure = { ok: false }
const flat = defineFormat({
  name: 'flat',
  success: { ok: true, '...': field.data, took: field.elapsed('us') },
  fail: failure,
  error: failure
})

const SOURCES = {
  list: (rows) => rows,
  generator: function* (rows) {
    yield* rows
  },
  async: async function* (rows) {
    yield* rows
  },
  promises: (rows) => rows.map(async (row) => row),
  // A Node stream cannot contain null.
  stream: (rows) => (rows.includes(null) ? rows : Readable.from(rows)),
  web: (rows) => ReadableStream.from(rows)
}
const WAYS = {
  returned: (data) => data,
  sent: (data, reply) => void reply.send(data),
  success: (data, reply) =>
    reply.success(data, { message: 'All "rows"', links: { nextPage: '/2' } })
}
const nullable = (schema) => Type.Union([schema, Type.Null()])

const routes = schemaWithValues.chain(([schema, values]) =>
  fc.record({
    schema: fc.constantFrom(schema, nullable(schema), undefined),
    values: fc.array(values, { minLength: 3, maxLength: 3 }),
    length: fc.constantFrom(0, 1, 2, 129, 130, 700),
    format: fc.constantFrom(...FORMATS, acme, flat),
    isProperty: fc.boolean(),
    fastUnions: fc.boolean(),
    isSkipped: fc.constantFrom(false, false, false, true),
    source: fc.constantFrom(...Object.keys(SOURCES)),
    way: fc.constantFrom(...Object.keys(WAYS))
  })
)

t.test('apart from the times, a streamed list sends the same bytes as an array', async (t) => {
  let bytes = 0
  const property = fc.asyncProperty(
    routes,
    async ({ schema, values, length, format, source, way, ...route }) => {
      const isProperty = route.isProperty || format === flat
      const rows = Array.from({ length }, (_, index) => values[index % 3])
      const list = schema && Type.Array(schema)
      const whole =
        list && isProperty ? Type.Object({ before: Type.String(), rows: list, after: list }) : list
      const app = Fastify({ genReqId: () => 'req-1' })
      await app.register(envelopePlugin, { format, fastUnions: route.fastUnions })
      const options = {
        ...(whole && responds({ 200: envelope(whole) })),
        config: { envelope: !route.isSkipped }
      }
      app.get('/', options, async ({ query }, reply) => {
        const items = query.stream ? streamed(SOURCES[source](rows)) : rows
        return WAYS[way](
          isProperty ? { before: '"rows":[]', rows: items, after: values, more: 1 } : items,
          reply
        )
      })
      const responseAt = async (path) => {
        const { statusCode, body, headers } = await app.inject(path)
        return [statusCode, timeless(body), headers['content-type'], headers.link]
      }
      const expected = await responseAt('/')
      assert.equal(expected[0], 200)
      assert.deepEqual(await responseAt('/?stream=1'), expected)
      bytes += expected[1].length
    }
  )
  await fc.assert(property, {
    seed: SEED,
    numRuns: Number(process.env.RUNS ?? 200),
    includeErrorInReport: true
  })
  t.ok(bytes > 100_000, `${bytes}`)
})

const Users = Type.Array(User)
const usersText = (length) => `[${Array.from({ length }, (_, id) => `{"id":${id},"name":"A"}`)}]`
const success = (data) => `200 {"status":"success","message":"","data":${data}}`

awaitedOrNot(t, 'every kind of serializer filters the rows', async (t, awaited) => {
  const { list, settle } = countSources(t)
  const Row = z.object({ id: z.number(), name: z.string() })
  const pick = (data) => JSON.stringify(data, ['id', 'name'])
  class Page {
    rows = list(300)
    get total() {
      return 300
    }
  }
  const api = await serve(t, { awaited }, (app) => {
    app.addSchema({ ...Users, $id: 'Users' })
    const content = { 'application/vnd.a+json': { schema: {} }, '*/*': { schema: Users } }
    const routes = {
      shared: responds({ 200: envelope(Type.Ref('Users')) }),
      nullable: responds({ 200: nullable(Users) }),
      map: responds({ 200: { content } }),
      copy: responds({ 200: JSON.parse(JSON.stringify(envelope(Users))) }),
      zod: { ...responds({ 200: envelope(z.array(Row).min(1)) }), serializerCompiler },
      reply: { onRequest: async (_, reply) => void reply.serializer(pick) }
    }
    for (const [name, options] of Object.entries(routes))
      app.get(`/${name}`, options, async () => list(300))
    app.register(async (scope) =>
      scope.setReplySerializer(pick).get('/scope', async () => list(300))
    )
    app.get(
      '/class',
      responds({ 200: Type.Object({ rows: Users, total: Type.Integer() }) }),
      async () => new Page()
    )
    const late = z.array(Row).transform((rows) => rows.filter(({ id }) => id > 297))
    const compileOwn =
      ({ schema }) =>
      (data) =>
        JSON.stringify(schema.parse(data))
    app.get('/filter', { ...responds({ 200: late }), serializerCompiler: compileOwn }, async () =>
      list(300)
    )
  })
  for (const path of ['shared', 'nullable', 'map', 'copy', 'zod', 'reply', 'scope'])
    t.equal((await api(`/${path}`)).line, success(usersText(300)), path)
  t.equal((await api('/class')).line, success(`{"rows":${usersText(300)},"total":300}`))
  t.equal((await api('/filter')).line, success('[{"id":298,"name":"A"},{"id":299,"name":"A"}]'))
  await settle()
})

t.test('a list is streamed over HTTP/2', async (t) => {
  const { list, settle } = countSources(t)
  const api = await serve(
    t,
    {},
    (app) => app.get('/', responds({ 200: Users }), async () => list(9000)),
    { http2: true }
  )
  t.equal((await callHttp2(t, api.origin, '/')).line, success(usersText(9000)))
  await settle()
})

beforeAndAfter(
  t,
  'a list is streamed with @fastify/compress and @fastify/etag',
  async (t, serveWith) => {
    const { list, settle } = countSources(t)
    const api = await serveWith(
      async (app) => void (await app.register(compress).register(etag)),
      (app) =>
        app.get('/', responds({ 200: Users }), async (_, reply) =>
          reply.header('content-length', 2).send(list(900))
        ),
      { etag: true }
    )
    const { bytes, headers } = await api('/', {
      headers: { 'accept-encoding': 'gzip', 'if-none-match': '*' }
    })
    t.equal(`200 ${gunzipSync(bytes)}`, success(usersText(900)))
    const plain = await api('/')
    t.strictSame(
      [headers.etag, plain.headers.etag, plain.headers['content-length']],
      Array(3).fill(undefined)
    )
    await settle()
  }
)

t.test('a page has its headers and no count, and a download has no envelope', async (t) => {
  const warnings = watchWarnings(t)
  const { list, settle } = countSources(t)
  const { count, from, to, total } = field.paging
  const format = defineFormat({ ...flat, paged: { rows: field.data, count, from, to, total } })
  const api = await serve(t, { format, serverTiming: true }, (app) => {
    app.get('/page', responds({ 200: Users }), (_, reply) =>
      reply.success(list(1), { paging: { offset: 0, limit: 1, total: 1 } })
    )
    app.get('/file', responds({ 200: Users }), (_, reply) =>
      reply.header('content-disposition', 'attachment').send(list(2))
    )
    app.get('/hidden', { schema: { hide: true, response: { 200: Users } } }, async () => list(2))
    app.get('/taken', async () => ({ ok: list(), id: 1 }))
  })
  const { text, headers } = await api('/page')
  t.equal(text, '{"rows":[{"id":0,"name":"A"}],"count":null,"from":null,"to":null,"total":1}')
  t.match(headers, { 'x-total-count': '1', link: 'rel="first"', 'server-timing': /^total;dur=/ })
  for (const path of ['/file', '/hidden']) t.equal((await api(path)).text, usersText(2), path)
  t.equal((await api('/taken')).line, '200 {"ok":true,"id":1,"took":T}')
  t.strictSame(warnings, ['FST_ENVELOPE_LOST_KEY'])
  await settle()
})

t.test('the clock stops at the end where every time field follows the data', async (t) => {
  const { list, settle } = countSources(t)
  let calls = 0
  const own = field.fromRequest('call', Type.Integer(), () => ++calls)
  const at = field.resolvedAt('ms')
  for (const [template, isAtEnd] of [
    [{ data: field.data, at, own }, true],
    [{ since: field.issuedAt('ms'), data: field.data, at, own }, false]
  ]) {
    let secondRowAt
    const slow = async (id) => {
      await sleep(id * 30)
      secondRowAt = Date.now()
      return rowAt(id)
    }
    const format = defineFormat({ ...flat, success: template })
    const api = await serve(t, { format }, (app) => app.get('/', async () => list(2, slow)))
    const { json } = await api('/')
    t.equal(json.at >= secondRowAt - 2, isAtEnd, `the time is at the end: ${isAtEnd}`)
    t.equal(json.own, isAtEnd ? 1 : 2, 'a custom field is computed once')
  }
  await settle()
})
