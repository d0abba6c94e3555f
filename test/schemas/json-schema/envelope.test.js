import { createRequire } from 'node:module'
import { Type } from '@sinclair/typebox'
import { Value } from '@sinclair/typebox/value'
import Ajv from 'ajv'
import stringify from 'fast-json-stringify'
import Fastify from 'fastify'
import envelopePlugin, { envelope } from 'fastify-envelope'
import t from 'tap'
import { z } from 'zod'
import { EXPECTED, withTimes } from '../../helpers/expected-bodies.js'
import { SCHEMA_CASES, SHARED, schemaRoutes } from '../../helpers/schema-cases.js'
import { awaitedOrNot, responds, serve, User } from '../../helpers/server.js'

const jurBody = (data) => ({
  message: null,
  request: 'get',
  data,
  debug: { elapsed: 1, issued_at: 2, resolved_at: 3 }
})

awaitedOrNot(t, 'every kind of schema works inside envelope()', async (t, awaited) => {
  // fast-json-stringify itself fills in a missing `type`, with or without the plugin.
  const snapshot = () => JSON.stringify({ ...SCHEMA_CASES, untyped: null })
  const before = snapshot()
  const api = await serve(t, { awaited }, schemaRoutes)
  for (const [name, [, , data]] of Object.entries(SCHEMA_CASES)) {
    t.strictSame((await api(`/${name}`)).json, { status: 'success', message: '', data }, name)
  }
  t.equal(snapshot(), before, "the user's schemas are unchanged")
})

t.test('envelope() is a schema of the whole body', async (t) => {
  for (const [name, [{ 200: schema }, sent, data]] of Object.entries(SCHEMA_CASES)) {
    if (!schema?.properties) continue
    t.equal(schema.$id, undefined, `${name} has no $id`)
    t.strictSame(
      JSON.parse(stringify(schema, { schema: { Shared: SHARED } })(jurBody(sent))),
      jurBody(data),
      name
    )
  }
  t.ok(Value.Check(envelope(User), jurBody({ id: 1, name: 'Ada' })))
  t.notOk(Value.Check(envelope(User), jurBody({ id: 1 })))
  t.notOk(Value.Check(envelope(User), { id: 1, name: 'Ada' }))
  t.strictSame(envelope(Type.Optional(User)).required, ['message', 'request', 'data', 'debug'])
})

t.test(
  'the data may be anything if a content map has no JSON Schema for a JSON type',
  async (t) => {
    const maps = [{ 'text/csv': { schema: User } }, { 'application/json': { schema: z.number() } }]
    for (const content of maps) {
      t.equal(JSON.stringify(envelope({ content }).properties.data), '{}', Object.keys(content)[0])
    }
  }
)

awaitedOrNot(
  t,
  'content maps work for strings, failures and other media types',
  async (t, awaited) => {
    const content = (schema, type = 'application/json') => ({ content: { [type]: { schema } } })
    const response = {
      200: {
        content: {
          'text/csv': { schema: Type.String() },
          'application/json': { schema: envelope(Type.String()) }
        }
      },
      400: content(Type.String(), 'text/plain'),
      409: content(User, 'application/problem+json')
    }
    const api = await serve(t, { awaited }, (app) => {
      app.get('/text', responds(response), async () => 'a')
      app.get('/csv', responds(response), async (_, reply) => reply.type('text/csv').send('a,b'))
      app.get('/:status', responds(response), async ({ params }, reply) =>
        reply.fail('No', { status: +params.status, data: { id: 1, name: 'A', more: 1 } })
      )
    })
    t.equal((await api('/text')).json.data, 'a')
    t.equal((await api('/csv')).line, '200 a,b')
    t.strictSame((await api('/409')).json.data, { id: 1, name: 'A' })
    t.strictSame((await api('/400')).json.data, { id: 1, name: 'A', more: 1 })
  }
)

awaitedOrNot(t, 'a broken schema fails at start-up', async (t, awaited) => {
  for (const broken of [{ type: 'strnig' }, { $ref: 'Nowhere#' }, { $ref: '#/definitions/none' }]) {
    const app = Fastify()
    const loading = app.register(envelopePlugin)
    if (awaited) await loading
    app.get('/', responds({ 200: envelope(broken) }), async () => 1)
    await t.rejects(
      app.ready(),
      { code: 'FST_ERR_SCH_SERIALIZATION_BUILD' },
      JSON.stringify(broken)
    )
  }
})

t.test('the published schemas reject wrong bodies', async (t) => {
  const require = createRequire(import.meta.url)
  const cases = [
    ['jur', 'object', { request: 'head' }],
    ['jur', 'object', { debug: { elapsed: -1, issued_at: 1, resolved_at: 0 } }],
    ['jur', 'object', { data: undefined }],
    ['jur-v1', 'taken', { code: 1200 }],
    ['jur-v1', 'down', { code: -1300 }],
    ['jur-v1', 'object', { code: 1 }],
    ['jur-v1', 'object', { elapsed: 1 }],
    ['jrc', 'down', { data: null }],
    [
      'jrc',
      'object',
      { status: { type: 'success', code: '404', timestamp: '2026-12-18 20:00:00.123' } }
    ],
    ['jarspec', 'object', { data: { id: 7 } }],
    ['jarspec', 'taken', { status: 'internal' }],
    ['jarspec', 'object', { timestamp: 'today' }],
    ['jarspec-v2', 'object', { data: 7 }],
    ['jarspec-v2', 'object', { version: '1.0.0' }],
    ['rjes', 'down', { code: 'DOWN' }],
    ['jsend', 'object', { message: 'Saved' }],
    ['jsend', 'down', { code: '1300' }],
    ['problem', 'taken', { status: 200 }]
  ]
  for (const [format, name, change] of cases) {
    const isValid = new Ajv().compile(require(`fastify-envelope/schemas/${format}.json`))
    const body = JSON.parse(withTimes(EXPECTED[format][name]))
    t.ok(isValid(body), `${format}: the unchanged ${name} body`)
    t.notOk(isValid({ ...body, ...change }), `${format} with ${JSON.stringify(change)}`)
  }
})
