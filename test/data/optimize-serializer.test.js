import assert from 'node:assert/strict'
import responseValidation from '@fastify/response-validation'
import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin, { envelope } from 'fastify-envelope'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import TypeV1 from 'typebox'
import { z } from 'zod'
import { SEED } from '../helpers/arbitraries.js'
import { SECRET, samples, spoiled, spoilings } from '../helpers/data-schemas.js'
import { awaitedOrNot, FORMATS, MASKED, responds, serve, start, User } from '../helpers/server.js'

const numRuns = Number(process.env.RUNS ?? 60)

/** A function that answers data through one route, with the text or the error. In `problem` a success is the bare data. */
async function routeOf({ schema, shared, setting: { serializerOpts, respond } }, options) {
  const app = Fastify({
    serializerOpts: { ...serializerOpts, ajv: { logger: false, ...serializerOpts.ajv } }
  })
  if (options) await app.register(envelopePlugin, { format: 'problem', ...options })
  let data
  let error
  for (const one of shared) app.addSchema(one)
  app.setErrorHandler((thrown, _request, reply) => {
    error = thrown.message.replace(/__fjs_\w+/, '')
    reply.code(500).send('')
  })
  app.get(
    '/',
    responds({ 200: respond(JSON.parse(JSON.stringify(schema))) }),
    (_, reply) => void reply.send(data)
  )
  // Fastify itself refuses some generated schemas, such as one with two defaults.
  fc.pre(await app.ready().then(Boolean, () => false))
  return async (given) => {
    data = given
    const { statusCode, body } = await app.inject('/')
    return statusCode === 200 ? { body } : { error }
  }
}

const around = (sample) => ({
  ...sample,
  schema: { type: 'object', properties: { v: sample.schema } }
})
const OPEN = {
  type: 'object',
  properties: { items: { type: 'array', items: { type: 'object', additionalProperties: true } } }
}
const settings = fc.record({
  serializerOpts: fc.constantFrom(
    {},
    {},
    {},
    { rounding: 'ceil' },
    { largeArrayMechanism: 'json-stringify', largeArraySize: 600 }
  ),
  respond: fc.constantFrom(
    (schema) => schema,
    (schema) => ({ content: { 'application/json': { schema } } }),
    (schema) => ({ content: { 'application/vnd.admin+json': { schema: OPEN }, '*/*': { schema } } })
  )
})
const withValues = (count) =>
  samples.chain((sample) =>
    fc.tuple(
      settings.map((setting) => ({ ...sample, setting })),
      fc.array(fc.tuple(sample.values, spoilings), { minLength: count, maxLength: count })
    )
  )

t.test("slices give the bytes and the errors of the route's own serializer", async (t) => {
  const counts = { body: 0, error: 0 }
  const property = fc.asyncProperty(
    withValues(3),
    fc.boolean(),
    fc.integer({ min: 500, max: 800 }),
    async ([item, values], isHeld, length) => {
      const list = { type: 'array', items: item.schema }
      const holder = {
        type: 'object',
        required: ['total'],
        properties: { one: item.schema, items: list, more: list, total: Type.Integer() }
      }
      const route = { ...item, schema: isHeld ? holder : list }
      const [plain, ours] = [await routeOf(route), await routeOf(route, {})]
      const rows = Array.from({ length }, (_, index) => values[index % 3][0])
      for (const items of [rows, rows.with(length - 3, spoiled(...values[0]))]) {
        for (const total of isHeld ? [length, undefined] : [length]) {
          const data = isHeld
            ? { items, more: total && rows, one: rows[1], total, undeclared: SECRET }
            : items
          const expected = await plain(data)
          assert.deepEqual(await ours(data), expected)
          counts[Object.keys(expected)[0]]++
        }
      }
    }
  )
  await fc.assert(property, { seed: SEED, numRuns, includeErrorInReport: true })
  t.ok(counts.body > 50 && counts.error > 50, JSON.stringify(counts))
})

t.test(
  'fastUnions gives the same bytes for data that fits, and lets nothing new out for any data',
  async (t) => {
    const counts = { same: 0, coerced: 0 }
    const property = fc.asyncProperty(withValues(6), async ([sample, values]) => {
      const [plain, ours] = [
        await routeOf(around(sample)),
        await routeOf(around(sample), { fastUnions: true })
      ]
      // Under `{}` anything is inside the schema.
      const takesAnything = /[:,[]\{\}|\{"\$id"|"b":true/.test(
        JSON.stringify([sample.schema, sample.shared])
      )
      for (const [v, spoiling] of values) {
        const expected = await plain({ v })
        if (expected.body) assert.deepEqual(await ours({ v }), expected)
        else if (!takesAnything) assert.doesNotMatch(`${(await ours({ v })).body}`, /planted/)
        counts.same += expected.body ? 1 : 0
        const unfit = { v: spoiled(v, spoiling) }
        const [before, after] = [await plain(unfit), await ours(unfit)]
        if (!takesAnything && !before.body?.includes(SECRET))
          assert.doesNotMatch(`${after.body}`, /planted/)
        counts.coerced += before.error && after.body ? 1 : 0
      }
    })
    await fc.assert(property, { seed: SEED, numRuns: numRuns * 3, includeErrorInReport: true })
    t.ok(counts.same > 500 && counts.coerced > 30, JSON.stringify(counts))
  }
)

/** A long list that records the lengths that its `slice` method hands out. */
function watchedRows(t, length = 600) {
  const rows = Array.from({ length }, (_, id) => ({ id, name: 'A', password: SECRET }))
  const slices = []
  Object.defineProperty(rows, 'slice', {
    value: (...range) => slices.push(range) && Array.prototype.slice.apply(rows, range)
  })
  t.teardown(() => slices.splice(0))
  return { rows, slices, text: `[${rows.map(({ id }) => `{"id":${id},"name":"A"}`)}]` }
}

const Users = Type.Array(User)

awaitedOrNot(
  t,
  'long lists are sliced in every format, at the top and as a property',
  async (t, awaited) => {
    class Page {
      #rows
      constructor(rows) {
        this.#rows = rows
      }
      get items() {
        return this.#rows
      }
      get total() {
        return this.items.length
      }
    }
    for (const format of FORMATS) {
      const { rows, slices, text } = watchedRows(t)
      const api = await serve(t, { awaited, format }, (app) => {
        app.addSchema({ ...Users, $id: 'Users' })
        app.get('/top', responds({ 200: envelope(Type.Ref('Users')) }), async () => rows)
        const schema = Type.Object({ items: Type.Ref('Users'), total: Type.Integer() })
        app.get(
          '/held',
          responds({ '2xx': { content: { 'application/json': { schema: envelope(schema) } } } }),
          async () => new Page(rows)
        )
      })
      t.ok((await api('/top')).text.includes(text))
      t.ok((await api('/held')).text.includes(`{"items":${text},"total":600}`))
      t.equal(slices.length, 10, format)
    }
  }
)

t.test('a list is not sliced where the result might differ', async (t) => {
  const { rows, slices, text } = watchedRows(t)
  const whole = JSON.stringify(rows)
  const Held = Type.Object({ items: Users })
  const counting = (data) => `${data.length}`
  const cases = [
    [(app) => app.setReplySerializer(counting), Users, rows, '600'],
    [
      (app) => app.addHook('onRequest', async (_, reply) => void reply.serializer(counting)),
      Users,
      rows,
      '600'
    ],
    [
      (app) => app.setSerializerCompiler(serializerCompiler),
      z.array(z.object({ id: z.number(), name: z.string() })).min(600),
      rows,
      text
    ],
    [() => {}, { type: 'array', items: [Type.Any()], additionalItems: true }, rows, whole],
    [() => {}, Type.Union([Type.Array(User, { maxItems: 200 }), Type.Any()]), rows, whole],
    [() => {}, Held, { items: rows, toJSON: () => ({ items: [] }) }, '{"items":[]}'],
    [
      () => {},
      { ...Held, additionalProperties: true },
      { items: rows, a: 1 },
      `{"items":${text},"a":1}`
    ],
    [() => {}, { content: { 'application/vnd.a+json': { schema: Users } } }, rows, whole],
    [
      () => {},
      Users,
      rows,
      whole,
      { serializerOpts: { largeArrayMechanism: 'json-stringify', largeArraySize: 500 } }
    ]
  ]
  for (const [index, [setUp, schema, data, expected, fastifyOptions]] of cases.entries()) {
    const api = await serve(
      t,
      { format: 'problem' },
      (app) => {
        setUp(app)
        app.get('/', responds({ 200: schema }), async () => data)
      },
      fastifyOptions
    )
    t.equal((await api('/')).text, expected, `${index}`)
  }
  t.strictSame(slices, [])
})

t.test('a later hook may change the data, or the status and so the schema', async (t) => {
  const { rows } = watchedRows(t)
  const response = { 200: Users, 201: Type.Array(Type.Pick(User, ['name'])) }
  const api = await serve(t, { format: 'problem' }, (app) => {
    app.get(
      '/data',
      { ...responds(response), preSerialization: async () => [rows[1]] },
      async () => rows
    )
    app.get(
      '/status',
      { ...responds(response), preSerialization: async (_, reply) => void reply.code(201) },
      async () => rows
    )
  })
  t.equal((await api('/data')).text, '[{"id":1,"name":"A"}]')
  t.equal((await api('/status')).text, `[${rows.map(() => '{"name":"A"}')}]`)
})

awaitedOrNot(
  t,
  'fastUnions coerces data that does not fit, through references and recursion',
  async (t, awaited) => {
    const rowOf = (T) => ({
      state: T.Union([T.Literal('open'), T.Literal('done')]),
      size: T.Union([T.Integer(), T.Null()])
    })
    const unfit = { state: 'lost', size: '7', password: SECRET }
    const cases = [
      [Type.Object(rowOf(Type)), unfit, '{"state":"lost","size":7}'],
      [TypeV1.Object(rowOf(TypeV1)), unfit, '{"state":"lost","size":7}'],
      [Type.Union([Type.Ref('Row'), Type.Null()]), unfit, '{"state":"lost","size":7}'],
      [
        Type.Recursive((Self) =>
          Type.Object({ id: Type.Integer(), next: Type.Union([Self, Type.Null()]) })
        ),
        { id: 1, next: { id: '2', next: null } },
        '{"id":1,"next":{"id":2,"next":null}}'
      ],
      [
        TypeV1.Cyclic(
          {
            Link: TypeV1.Object({
              id: TypeV1.Integer(),
              next: TypeV1.Union([TypeV1.Ref('Link'), TypeV1.Null()])
            })
          },
          'Link'
        ),
        { id: 1, next: { id: '2', next: null } },
        '{"id":1,"next":{"id":2,"next":null}}'
      ]
    ]
    const routes = (app) => {
      app.addSchema(Type.Object(rowOf(Type), { $id: 'Row' }))
      for (const [index, [schema, data]] of cases.entries())
        app.get(`/${index}`, responds({ 200: envelope(schema) }), async () => data)
      app.get(
        '/objects',
        responds({ 200: Type.Union([Type.Ref('Row'), User, Type.Null()]) }),
        async () => unfit
      )
    }
    const [fast, strict] = [
      await serve(t, { awaited, fastUnions: true }, routes),
      await serve(t, { awaited }, routes)
    ]
    for (const [index, [, , text]] of cases.entries()) {
      t.equal((await fast(`/${index}`)).text, `{"status":"success","message":"","data":${text}}`)
      t.equal((await strict(`/${index}`)).line, MASKED)
    }
    t.equal((await fast('/objects')).line, MASKED, 'a union of several objects is never lowered')
  }
)

t.test('OpenAPI and response validation see the schema as it was written', async (t) => {
  const api = await start(t, async (app) => {
    await app.register(swagger, { openapi: { openapi: '3.1.0' } })
    await app.register(envelopePlugin, { format: 'rjes', fastUnions: true })
    await app.register(responseValidation)
    app.get(
      '/',
      responds({ 200: envelope(Type.Union([Type.Integer(), Type.Null()])) }),
      async () => 1.5
    )
  })
  t.equal((await api('/')).line, MASKED)
  const { schema } = api.app.swagger().paths['/'].get.responses[200].content['application/json']
  t.strictSame(schema.properties.data, { anyOf: [{ type: 'integer' }, { type: 'null' }] })
})

t.test('fastUnions on odd unions', async (t) => {
  const schema = {
    type: 'object',
    properties: {
      one: { oneOf: [{ type: 'integer' }, { type: 'null' }] },
      nothing: { anyOf: [{ type: 'null' }] },
      lone: { const: 'a' },
      typed: { type: 'string', const: 'a' },
      free: true
    }
  }
  const data = { one: 7, nothing: null, lone: 'a', typed: 'a', free: [1] }
  const api = await serve(t, { format: 'problem', fastUnions: true }, (app) => {
    app.get('/', responds({ 200: schema }), async () => data)
  })
  t.equal((await api('/')).text, '{"one":7,"nothing":null,"lone":"a","typed":"a","free":[1]}')
})
