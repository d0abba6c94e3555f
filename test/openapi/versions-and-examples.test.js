import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin, { defineFormat, envelope, field, swaggerTransform } from 'fastify-envelope'
import * as zodOpenapi from 'fastify-zod-openapi'
import t from 'tap'
import { z } from 'zod'
import {
  ALL_VERSIONS,
  checkerFor,
  documentOf,
  examplesIn,
  falseExamplesIn,
  faultsOf,
  serveDocumented,
  VERSIONS
} from '../helpers/openapi.js'
import { acme, SAMPLES, sampleRoutes } from '../helpers/sample-api.js'
import { SCHEMA_CASES, schemaRoutes } from '../helpers/schema-cases.js'
import { FORMATS, responds, start, User } from '../helpers/server.js'

const handler = async () => 1
const mediaOf = (document, path, status = 200, type = 'application/json') =>
  document.paths[path].get.responses[status].content[type]

for (const format of [...FORMATS, acme]) {
  t.test(
    `${format.name ?? format} gives a valid Swagger 2 document that matches its responses`,
    async (t) => {
      const api = await serveDocumented(t, { format, version: '2.0' }, (app) => {
        sampleRoutes(app)
        schemaRoutes(app)
      })
      const document = documentOf(api)
      t.equal(await faultsOf(document), undefined)
      t.strictSame(falseExamplesIn(document), [])
      const matches = checkerFor(document)
      for (const [name, , options = { method: 'GET' }] of [
        ...SAMPLES,
        ...Object.keys(SCHEMA_CASES).map((name) => [name])
      ]) {
        t.ok(
          matches(
            name === 'unknown' ? '/object' : `/${name}`,
            options.method,
            await api(`/${name}`, options)
          ),
          name
        )
      }
      for (const name of ['object', 'ref', 'recursive']) {
        const response = await api(`/${name}`)
        t.notOk(
          matches(`/${name}`, 'GET', {
            ...response,
            json: JSON.parse(response.text.replace(/"id":\d/, '"id":"x"'))
          }),
          name
        )
      }
    }
  )
}

t.test('Swagger 2 merges the branches of a union into one schema', async (t) => {
  const data = Type.Object({
    role: Type.Union([Type.Literal('a'), Type.Literal('b'), Type.Null()]),
    owner: Type.Union([Type.Ref('Link'), Type.Null()]),
    size: Type.Number({ exclusiveMinimum: 0, exclusiveMaximum: 9, examples: [1] }),
    pair: Type.Tuple([Type.String(), Type.Integer()]),
    map: Type.Record(Type.String(), Type.Integer()),
    lists: Type.Union([{ type: 'array' }, Type.Array(Type.String()), Type.Object({})])
  })
  const api = await serveDocumented(t, { format: 'problem', version: '2.0' }, (app) => {
    app.addSchema(Type.Object({ id: Type.Integer() }, { $id: 'Link' }))
    app.get('/', responds({ 200: data }), handler)
    app.get('/csv', { schema: { produces: ['text/csv'] } }, handler)
  })
  const document = documentOf(api)
  t.equal(await faultsOf(document), undefined)
  const { produces, responses } = document.paths['/'].get
  t.strictSame(produces, ['application/json', 'application/problem+json'])
  t.hasStrict(responses[200].schema.properties, {
    role: { type: ['string', 'null'], enum: ['a', 'b', null] },
    owner: { type: ['object', 'null'], required: ['id'] },
    size: { minimum: 0, exclusiveMinimum: true, maximum: 9, exclusiveMaximum: true, example: 1 },
    map: { additionalProperties: true },
    lists: { type: ['array', 'object'] }
  })
  t.match(api.app.swagger({ yaml: true }), /^swagger: "2.0"/)
})

const Data = Type.Object({ n: Type.Number() })
const namedExamples = { small: { summary: 'Small', value: { n: 1 } }, big: { value: { n: 2 } } }
/** Each way to give examples, with the number of examples that the document should show. */
const EXAMPLE_STYLES = {
  '/example': [{ ...Data, example: { n: 1 } }, 1],
  '/examples': [{ ...Data, examples: [{ n: 1 }, { n: 2 }] }, 2],
  '/x-examples': [envelope({ ...Data, 'x-examples': namedExamples }), 2],
  '/content': [{ content: { 'application/json': { schema: Data, examples: namedExamples } } }, 2],
  '/content-example': [{ content: { 'application/json': { schema: Data, example: { n: 1 } } } }, 1]
}

for (const format of FORMATS) {
  for (const version of ALL_VERSIONS) {
    t.test(`examples are wrapped in ${format} envelopes in a ${version} document`, async (t) => {
      const api = await serveDocumented(t, { format, version }, (app) => {
        for (const [path, [schema]] of Object.entries(EXAMPLE_STYLES)) {
          app.get(path, responds({ 200: schema, 409: schema }), handler)
        }
      })
      const document = documentOf(api)
      t.equal(await faultsOf(document), undefined)
      t.strictSame(falseExamplesIn(document), [])
      for (const [path, [, count]] of Object.entries(EXAMPLE_STYLES)) {
        for (const status of [200, 409]) {
          const bodyExamples = examplesIn(document.paths[path].get.responses[status]).filter(
            ([at]) => at.at(-1) === 'schema'
          )
          t.equal(
            new Set(bodyExamples.map(([, value]) => JSON.stringify(value))).size,
            count,
            `${path} ${status}`
          )
        }
      }
    })
  }
}

t.test('an example is written as a real response would be', async (t) => {
  const success = { ok: true, '...': field.data }
  const failure = { why: field.message, data: field.data }
  const format = defineFormat({
    name: 'custom',
    success,
    paged: { rows: field.data, total: field.paging.total },
    fail: failure,
    error: failure
  })
  const examples = {
    ...namedExamples,
    elsewhere: { externalValue: 'https://example.com/a.json' },
    notSpreadable: { value: [1] }
  }
  const api = await serveDocumented(t, { format }, (app) => {
    const errorPayload = Type.Object(
      { message: Type.String() },
      { examples: [{ message: 'No' }, { message: 'No', n: 1 }] }
    )
    app.get(
      '/',
      responds({
        200: { content: { 'application/json': { schema: Data, examples } } },
        409: errorPayload
      }),
      handler
    )
    app.get(
      '/list',
      responds({ 200: envelope(Type.Array(Data, { example: [{ n: 1 }] }), { paged: true }) }),
      handler
    )
  })
  const document = documentOf(api)
  t.strictSame(mediaOf(document, '/').examples, {
    small: { summary: 'Small', value: { ok: true, n: 1 } },
    big: { value: { ok: true, n: 2 } },
    elsewhere: examples.elsewhere
  })
  t.strictSame(Object.values(mediaOf(document, '/', 409).examples), [
    { value: { why: 'No', data: null } },
    { value: { why: 'No', data: { n: 1 } } }
  ])
  t.strictSame(mediaOf(document, '/list').examples.example1.value, { rows: [{ n: 1 }], total: 1 })
  t.strictSame(Object.keys(document.paths['/list'].get.responses[200].headers), [
    'Link',
    'X-Total-Count'
  ])
})

for (const version of VERSIONS) {
  t.test(`spread data of any schema matches the OpenAPI ${version} document`, async (t) => {
    const body = { id: 'ours', '...': field.data }
    const format = defineFormat({ name: 'spread', success: body, fail: body, error: body })
    const api = await serveDocumented(t, { format, version }, (app) => {
      schemaRoutes(app)
      app.get(
        '/record',
        responds({ 200: Type.Record(Type.String(), Type.Integer()) }),
        async () => ({ a: 1 })
      )
    })
    const document = documentOf(api)
    t.equal(await faultsOf(document), undefined)
    const matches = checkerFor(document)
    for (const name of [...Object.keys(SCHEMA_CASES), 'record']) {
      t.ok(matches(`/${name}`, 'GET', await api(`/${name}`)), name)
    }
    for (const name of ['ref', 'intersection', 'recursive']) {
      const response = await api(`/${name}`)
      t.notOk(
        matches(`/${name}`, 'GET', {
          ...response,
          json: { ...response.json, name: 1, children: [{ id: 'x' }] }
        }),
        name
      )
    }
  })
}

t.test('a media type with its own structure is documented without an envelope', async (t) => {
  const content = (type) => ({ content: { [type]: { schema: User } } })
  const api = await serveDocumented(t, { format: 'problem' }, (app) => {
    app.get(
      '/:status',
      responds({ 200: content('application/geo+json'), 409: content('application/problem+json') }),
      async ({ params }, reply) =>
        params.status === 'fail'
          ? reply.fail('No', { status: 409 })
          : reply
              .code(params.status)
              .type(params.status === '200' ? 'application/geo+json' : 'application/problem+json')
              .send({ id: 1, name: 'A' })
    )
  })
  for (const path of ['/200', '/409', '/fail']) {
    t.ok(checkerFor(documentOf(api))('/{status}', 'GET', await api(path)), path)
  }
})

t.test('the document has envelopes with fastify-zod-openapi', async (t) => {
  const { transform, transformObject } = zodOpenapi.fastifyZodOpenApiTransformers
  const Owner = z.object({ since: z.date() }).meta({ id: 'Owner' })
  const Task = z.object({ n: z.number(), owner: Owner })
  const api = await start(t, async (app) => {
    app
      .setValidatorCompiler(zodOpenapi.validatorCompiler)
      .setSerializerCompiler(zodOpenapi.serializerCompiler)
    await app.register(zodOpenapi.fastifyZodOpenApiPlugin)
    await app.register(swagger, {
      openapi: { openapi: '3.1.0' },
      transformObject,
      transform: swaggerTransform(transform)
    })
    await app.register(envelopePlugin, { format: 'jarspec' })
    const task = async () => ({ n: 1, owner: { since: new Date(0) } })
    app.get('/', responds({ 200: envelope(Task) }), task)
    app.get(
      '/content',
      responds({
        200: { description: 'A task', content: { 'application/json': { schema: Task } } }
      }),
      task
    )
  })
  const document = documentOf(api)
  t.equal(await faultsOf(document), undefined)
  const matches = checkerFor(document)
  for (const path of ['/', '/content']) {
    const response = await api(path)
    t.ok(matches(path, 'GET', response), path)
    t.notOk(
      matches(path, 'GET', {
        ...response,
        json: { ...response.json, data: [{ n: 1, owner: { since: 0 } }] }
      }),
      `${path} with wrong data`
    )
  }
})

t.test(
  'the document has envelopes in an onReady hook that was added before the plugin',
  async (t) => {
    for (const [version, options] of [
      ['Swagger 2', {}],
      ['OpenAPI 3', { openapi: {} }]
    ]) {
      let document
      const app = Fastify()
      await app.register(swagger, options)
      app.addHook('onReady', async () => {
        document = app.swagger()
      })
      await app.register(envelopePlugin, { format: 'jsend' })
      app.get('/', responds({ 200: envelope(User) }), async () => ({ id: 1, name: 'A' }))
      t.throws(() => app.swagger(), /after \.ready/, version)
      t.equal(
        (await app.inject('/')).body,
        '{"status":"success","data":{"id":1,"name":"A"}}',
        version
      )
      const response = document.paths['/'].get.responses[200]
      t.strictSame(
        (response.content?.['application/json'] ?? response).schema.required,
        ['status', 'data'],
        version
      )
    }
  }
)

t.test("@fastify/swagger's decorator may have another name", async (t) => {
  const api = await start(t, async (app) => {
    await app.register(swagger, { openapi: {}, decorator: 'publicApi' })
    await app.register(envelopePlugin, { format: 'jsend' })
    app.get('/', async () => ({ openapi: '3.0.3', paths: {} }))
  })
  t.strictSame(mediaOf(api.app.publicApi(), '/').schema.required, ['status', 'data'])
  t.equal((await api('/')).json.status, 'success')
})

t.test('Swagger 2 handles recursive unions, and data with no generated example', async (t) => {
  const orNull = (id) => Type.Union([Type.Ref(id), Type.Null()])
  const Leaf = Type.Object({ id: Type.Integer() }, { $id: 'Leaf' })
  const Tree = Type.Object(
    { next: orNull('Tree'), leaf: Type.Optional(orNull('Leaf')) },
    { $id: 'Tree' }
  )
  const Loop = {
    $id: 'Loop',
    anyOf: [{ type: 'integer' }, { type: 'array', items: { $ref: 'Loop#' } }, { $ref: 'Loop#' }]
  }
  const responses = {
    200: {
      ...orNull('Tree'),
      'x-examples': { far: { externalValue: 'https://example.com/tree' } }
    },
    409: Type.Object({ id: Type.String({ pattern: '^x\\d{9}$' }) })
  }
  const api = await serveDocumented(t, { version: '2.0' }, (app) => {
    app.addSchema(Leaf).addSchema(Tree).addSchema(Loop)
    app.get('/', responds(responses), async () => ({ next: null }))
    // Fastify's own serializer cannot compile this schema.
    const serializerCompiler = () => JSON.stringify
    app.get('/loop', { ...responds({ 200: { $ref: 'Loop#' } }), serializerCompiler }, handler)
  })
  const document = documentOf(api)
  t.hasStrict(document.paths['/'].get.responses[200].schema.properties.data, {
    type: ['object', 'null'],
    required: ['next']
  })
  t.strictSame(falseExamplesIn(document), [])
  t.ok(checkerFor(document)('/', 'GET', await api('/')))
  t.equal((await api('/loop')).line, '200 {"status":"success","message":"","data":1}')
})
