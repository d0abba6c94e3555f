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

/**
 * Returns a function that sends data through one route, and resolves to the body or the error.
 * Without `options` the app is plain Fastify. The `problem` format sends a success unwrapped, so
 * the two bodies can be compared.
 */
async function createSender({ schema, shared, setting: { serializerOpts, respond } }, options) {
  const app = Fastify({
    serializerOpts: { ...serializerOpts, ajv: { logger: false, ...serializerOpts.ajv } }
  })
  if (options) await app.register(envelopePlugin, { format: 'problem', ...options })
  let data
  let error
  for (const sharedSchema of shared) app.addSchema(sharedSchema)
  app.setErrorHandler((thrown, _request, reply) => {
    error = thrown.message.replace(/__fjs_\w+/, '')
    reply.code(500).send('')
  })
  app.get(
    '/',
    responds({ 200: respond(JSON.parse(JSON.stringify(schema))) }),
    (_, reply) => void reply.send(data)
  )
  // Fastify itself rejects some generated schemas, such as one with two defaults.
  fc.pre(await app.ready().then(Boolean, () => false))
  return async (nextData) => {
    data = nextData
    const { statusCode, body } = await app.inject('/')
    return statusCode === 200 ? { body } : { error }
  }
}

const asProperty = (sample) => ({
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

t.test('slicing gives the same bytes and the same errors as plain Fastify', async (t) => {
  const counts = { body: 0, error: 0 }
  const property = fc.asyncProperty(
    withValues(3),
    fc.boolean(),
    fc.integer({ min: 500, max: 800 }),
    async ([item, values], isProperty, length) => {
      const list = { type: 'array', items: item.schema }
      const objectSchema = {
        type: 'object',
        required: ['total'],
        properties: { one: item.schema, items: list, more: list, total: Type.Integer() }
      }
      const route = { ...item, schema: isProperty ? objectSchema : list }
      const [plain, withPlugin] = [await createSender(route), await createSender(route, {})]
      const rows = Array.from({ length }, (_, index) => values[index % 3][0])
      for (const items of [rows, rows.with(length - 3, spoiled(...values[0]))]) {
        for (const total of isProperty ? [length, undefined] : [length]) {
          const data = isProperty
            ? { items, more: total && rows, one: rows[1], total, undeclared: SECRET }
            : items
          const expected = await plain(data)
          assert.deepEqual(await withPlugin(data), expected)
          counts[Object.keys(expected)[0]]++
        }
      }
    }
  )
  await fc.assert(property, { seed: SEED, numRuns, includeErrorInReport: true })
  t.ok(counts.body > 50 && counts.error > 50, JSON.stringify(counts))
})

t.test(
  'fastUnions sends the same bytes for valid data, and leaks nothing new for invalid data',
  async (t) => {
    const counts = { same: 0, coerced: 0 }
    const property = fc.asyncProperty(withValues(6), async ([sample, values]) => {
      const [plain, withPlugin] = [
        await createSender(asProperty(sample)),
        await createSender(asProperty(sample), { fastUnions: true })
      ]
      // The schemas `{}` and `true` allow any value, so they do not filter out the secret.
      const allowsAnyValue = /[:,[]\{\}|\{"\$id"|"b":true/.test(
        JSON.stringify([sample.schema, sample.shared])
      )
      for (const [v, spoiling] of values) {
        const expected = await plain({ v })
        if (expected.body) assert.deepEqual(await withPlugin({ v }), expected)
        else if (!allowsAnyValue) {
          assert.doesNotMatch(`${(await withPlugin({ v })).body}`, /planted/)
        }
        counts.same += expected.body ? 1 : 0
        const invalid = { v: spoiled(v, spoiling) }
        const [before, after] = [await plain(invalid), await withPlugin(invalid)]
        if (!allowsAnyValue && !before.body?.includes(SECRET)) {
          assert.doesNotMatch(`${after.body}`, /planted/)
        }
        counts.coerced += before.error && after.body ? 1 : 0
      }
    })
    await fc.assert(property, { seed: SEED, numRuns: numRuns * 3, includeErrorInReport: true })
    t.ok(counts.same > 500 && counts.coerced > 30, JSON.stringify(counts))
  }
)

/** Returns a long array, its expected JSON, and a record of the calls to its `slice` method. */
function createSpiedRows(t, length = 600) {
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
  'long arrays are sliced in every format, as the data and as a property of the data',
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
      const { rows, slices, text } = createSpiedRows(t)
      const api = await serve(t, { awaited, format }, (app) => {
        app.addSchema({ ...Users, $id: 'Users' })
        app.get('/top', responds({ 200: envelope(Type.Ref('Users')) }), async () => rows)
        const schema = Type.Object({ items: Type.Ref('Users'), total: Type.Integer() })
        app.get(
          '/property',
          responds({ '2xx': { content: { 'application/json': { schema: envelope(schema) } } } }),
          async () => new Page(rows)
        )
      })
      t.ok((await api('/top')).text.includes(text), `${format}: the array is the data`)
      t.ok(
        (await api('/property')).text.includes(`{"items":${text},"total":600}`),
        `${format}: the array is a property`
      )
      t.equal(slices.length, 10, `${format}: the number of slices`)
    }
  }
)

t.test('an array is not sliced if the result might differ', async (t) => {
  const { rows, slices, text } = createSpiedRows(t)
  const unfiltered = JSON.stringify(rows)
  const WithItems = Type.Object({ items: Users })
  const serializeLength = (data) => `${data.length}`
  const cases = [
    [(app) => app.setReplySerializer(serializeLength), Users, rows, '600'],
    [
      (app) => app.addHook('onRequest', async (_, reply) => void reply.serializer(serializeLength)),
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
    [() => {}, { type: 'array', items: [Type.Any()], additionalItems: true }, rows, unfiltered],
    [() => {}, Type.Union([Type.Array(User, { maxItems: 200 }), Type.Any()]), rows, unfiltered],
    [() => {}, WithItems, { items: rows, toJSON: () => ({ items: [] }) }, '{"items":[]}'],
    [
      () => {},
      { ...WithItems, additionalProperties: true },
      { items: rows, a: 1 },
      `{"items":${text},"a":1}`
    ],
    [() => {}, { content: { 'application/vnd.a+json': { schema: Users } } }, rows, unfiltered],
    [
      () => {},
      Users,
      rows,
      unfiltered,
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
    t.equal(
      (await api('/')).text,
      expected,
      `case ${index}: ${JSON.stringify(schema).slice(0, 80)}`
    )
  }
  t.strictSame(slices, [])
})

t.test(
  'a later hook may change the data, or select another schema by changing the status',
  async (t) => {
    const { rows } = createSpiedRows(t)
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
  }
)

awaitedOrNot(
  t,
  'fastUnions coerces invalid data, through references and recursion',
  async (t, awaited) => {
    const rowProperties = (T) => ({
      state: T.Union([T.Literal('open'), T.Literal('done')]),
      size: T.Union([T.Integer(), T.Null()])
    })
    const invalid = { state: 'lost', size: '7', password: SECRET }
    const cases = [
      [Type.Object(rowProperties(Type)), invalid, '{"state":"lost","size":7}'],
      [TypeV1.Object(rowProperties(TypeV1)), invalid, '{"state":"lost","size":7}'],
      [Type.Union([Type.Ref('Row'), Type.Null()]), invalid, '{"state":"lost","size":7}'],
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
      app.addSchema(Type.Object(rowProperties(Type), { $id: 'Row' }))
      for (const [index, [schema, data]] of cases.entries()) {
        app.get(`/${index}`, responds({ 200: envelope(schema) }), async () => data)
      }
      app.get(
        '/objects',
        responds({ 200: Type.Union([Type.Ref('Row'), User, Type.Null()]) }),
        async () => invalid
      )
    }
    const [fast, strict] = [
      await serve(t, { awaited, fastUnions: true }, routes),
      await serve(t, { awaited }, routes)
    ]
    for (const [index, [, , text]] of cases.entries()) {
      t.equal(
        (await fast(`/${index}`)).text,
        `{"status":"success","message":"","data":${text}}`,
        `case ${index} with fastUnions`
      )
      t.equal((await strict(`/${index}`)).line, MASKED, `case ${index} without fastUnions`)
    }
    t.equal((await fast('/objects')).line, MASKED, 'a union of several objects is never simplified')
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

t.test(
  'fastUnions handles oneOf, a union of only null, constants and the schema true',
  async (t) => {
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
  }
)
