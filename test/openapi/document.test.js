import { writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { Type } from '@sinclair/typebox'
import envelopePlugin, { defineFormat, envelope, field, swaggerTransform } from 'fastify-envelope'
import {
  jsonSchemaTransform,
  serializerCompiler,
  validatorCompiler
} from 'fastify-type-provider-zod'
import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { z } from 'zod'
import {
  checkerFor,
  documentOf,
  falseExamplesIn,
  faultsOf,
  serveDocumented,
  VERSIONS
} from '../helpers/openapi.js'
import { acme, SAMPLES, sampleRoutes } from '../helpers/sample-api.js'
import { SCHEMA_CASES, SHARED, schemaRoutes } from '../helpers/schema-cases.js'
import { beforeAndAfter, FORMATS, responds, start, User, watchWarnings } from '../helpers/server.js'
import { compile } from '../helpers/typescript.js'

const handler = async () => 1
const schemaIn = (response, type = 'application/json') => response.content[type].schema

for (const format of [...FORMATS, acme]) {
  for (const version of VERSIONS) {
    t.test(
      `${format.name ?? format} gives a valid OpenAPI ${version} document that matches its responses`,
      async (t) => {
        const api = await serveDocumented(t, { format, version }, (app) => {
          sampleRoutes(app)
          schemaRoutes(app)
        })
        const document = documentOf(api)
        t.equal(await faultsOf(document), undefined)
        t.strictSame(falseExamplesIn(document), [])
        const matches = checkerFor(document)
        const requests = [...SAMPLES, ...Object.keys(SCHEMA_CASES).map((name) => [name])]
        for (const [name, , options = { method: 'GET' }] of requests) {
          // An unknown route has no operation, so its 404 is checked against another route's 4XX.
          const path = name === 'unknown' ? '/object' : `/${name}`
          t.ok(matches(path, options.method, await api(`/${name}`, options)), name)
        }
        for (const name of ['object', 'ref', 'recursive', 'recursive-definitions', 'taken']) {
          const response = await api(`/${name}`)
          const json = JSON.parse(response.text.replace(/"id":\d/, '"id":"x"'))
          t.notOk(matches(`/${name}`, 'GET', { ...response, json }), `${name} with wrong data`)
        }
      }
    )
  }
}

t.test('the document allows the fallback that a success without data sends', async (t) => {
  const format = defineFormat({ ...acme, success: { result: field.data.or('none') } })
  const api = await serveDocumented(t, { format }, (app) => {
    app.get('/', responds({ 200: envelope(User) }), (_, reply) => reply.send())
  })
  const matches = checkerFor(documentOf(api))
  const response = await api('/')
  t.equal(response.text, '{"result":"none"}')
  t.ok(matches('/', 'GET', response))
  t.notOk(matches('/', 'GET', { ...response, json: { result: 'some' } }))
})

t.test('a schema with properties and no type is described as an object', async (t) => {
  const api = await serveDocumented(t, { format: 'jarspec-v2' }, (app) => {
    // The default serializer would fill the type in.
    app.setSerializerCompiler(() => JSON.stringify)
    const response = { 200: envelope({ properties: { id: { type: 'integer' } } }) }
    app.get('/', responds(response), async () => ({ id: 7 }))
  })
  const matches = checkerFor(documentOf(api))
  const response = await api('/')
  t.ok(matches('/', 'GET', response))
  t.notOk(matches('/', 'GET', { ...response, json: { ...response.json, data: { id: 'x' } } }))
})

beforeAndAfter(t, 'Swagger UI serves a document with envelopes', async (t, serveWith) => {
  const docs = (app) => app.register(swagger, { openapi: {} }).register(swaggerUi)
  const api = await serveWith(docs, (app) => {
    app.get('/a', responds({ 200: envelope(Type.Integer({ description: 'A count' })) }), handler)
    app.get('/b', handler)
  })
  const { json: document } = await api('/documentation/json')
  const status = (value) => ({ type: 'string', enum: [value] })
  const body = (properties) => ({
    additionalProperties: false,
    type: 'object',
    required: Object.keys(properties),
    properties
  })
  const json = (description, schema) => ({
    description,
    content: { 'application/json': { schema } }
  })
  const message = { type: 'string' }
  t.strictSame(document.paths['/a'].get.responses, {
    200: json('A count', {
      ...body({
        status: status('success'),
        message,
        data: { description: 'A count', type: 'integer' }
      }),
      description: 'A count'
    }),
    '4XX': json('The request was refused', { $ref: '#/components/schemas/def-0' }),
    '5XX': json('The server failed', { $ref: '#/components/schemas/def-1' })
  })
  t.strictSame(document.components.schemas['def-0'], {
    ...body({ status: status('fail'), message, data: {} }),
    example: { status: 'fail', message: 'Not Found', data: null },
    title: 'EnvelopeRjesFail'
  })
  t.strictSame(Object.keys(document.components.schemas), ['def-0', 'def-1'])
  t.strictSame(Object.keys(document.paths['/b'].get.responses), ['200', '4XX', '5XX'])
  t.match((await api('/documentation/')).text, /<html/)
})

t.test("each route is described in its own scope's format", async (t) => {
  const sameName = { ...acme, error: { broken: true } }
  const shared = responds({ 200: envelope(User) })
  const api = await serveDocumented(t, {}, (app) => {
    for (const [index, format] of [
      'jsend',
      acme,
      sameName,
      { ...sameName, name: '—' },
      'jsend'
    ].entries()) {
      app.register(
        async (scope) =>
          void scope.register(envelopePlugin, { format }).get(`/${index}`, shared, handler)
      )
    }
    app.register(
      async (scope) =>
        void scope.get('/late', shared, handler).register(envelopePlugin, { format: 'problem' })
    )
    app.get('/out', { ...shared, config: { envelope: false } }, handler)
  })
  const document = documentOf(api)
  const responses = (path) => document.paths[path].get.responses
  t.equal(await faultsOf(document), undefined)
  t.strictSame(schemaIn(responses('/0')[200]).required, ['status', 'data'])
  t.strictSame(schemaIn(responses('/1')[200]).required, ['ok', 'result', 'meta'])
  const titles = ['/0', '/1', '/2', '/3', '/4'].map(
    (path) =>
      document.components.schemas[schemaIn(responses(path)['5XX']).$ref.split('/').pop()].title
  )
  t.strictSame(titles, [
    'EnvelopeJsendError',
    'EnvelopeAcmeError',
    'EnvelopeAcme2Error',
    'EnvelopeError',
    'EnvelopeJsendError'
  ])
  t.ok(schemaIn(responses('/late')['4XX'], 'application/problem+json').properties.title)
  t.strictSame(Object.keys(responses('/out')), ['200'])
  t.strictSame(schemaIn(responses('/out')[200]).required, ['id', 'name'])
})

t.test("a route's descriptions, headers and other media types are kept", async (t) => {
  const headers = { location: { type: 'string' } }
  const ErrorPayload = Type.Object({ message: Type.String(), id: Type.Integer() })
  const api = await serveDocumented(t, {}, (app) => {
    app.addSchema(SHARED).addSchema({ ...Type.Pick(ErrorPayload, ['message']), $id: 'MessageOnly' })
    const response = {
      200: envelope(Type.Ref('Shared')),
      201: envelope({ ...User, headers, 'x-response-description': 'Made' }),
      202: Type.String(),
      204: Type.Null({ description: 'Nothing' }),
      302: Type.Null(),
      404: Type.Ref('MessageOnly'),
      409: ErrorPayload,
      410: { content: { 'text/html': { schema: Type.String() } } },
      '5XX': envelope(User)
    }
    app.get('/:status', responds(response), async ({ params }, reply) =>
      reply.code(params.status).send({ message: 'No', id: 1 })
    )
    app.get('/csv', { schema: { produces: ['text/csv'] } }, handler)
    app.get('/moved', responds({ 302: Type.Null() }), handler)
    app.get('/rest', responds({ 200: User, '4xx': User, default: User }), handler)
    app.get('/unused', responds({ 200: User, '4xx': User, '5xx': User, default: User }), handler)
  })
  const document = documentOf(api)
  t.equal(await faultsOf(document), undefined)
  const responses = (path) => document.paths[path].get.responses
  const all = responses('/{status}')
  t.equal(all[200].description, 'A shared user')
  t.hasStrict(all[201], {
    description: 'Made',
    headers: { location: { schema: { type: 'string' } } }
  })
  t.strictSame(schemaIn(all[202]), { type: 'string' })
  t.strictSame(all[204], { description: 'Nothing' })
  t.strictSame(Object.keys(all[410].content), ['text/html', 'application/json'])
  for (const status of [404, 409, 410]) {
    t.ok(checkerFor(document)('/{status}', 'GET', await api(`/${status}`)), `status ${status}`)
  }
  t.strictSame(responses('/csv')[200].content, {
    'text/csv': { schema: { description: 'Success' } }
  })
  t.strictSame(Object.keys(responses('/csv')['4XX'].content), ['application/json'])
  t.strictSame(Object.keys(responses('/moved')), ['302', '4XX', '5XX'])
  t.strictSame(schemaIn(responses('/rest').default).properties.status.enum, ['error'])
  t.strictSame(schemaIn(responses('/unused').default).required, ['id', 'name'])
})

t.test('routes that the onRoute hook missed cause one warning', async (t) => {
  const warnings = watchWarnings(t)
  const api = await start(t, async (app) => {
    await app.register(swagger, { openapi: {} })
    app.register(envelopePlugin, { format: 'jsend' })
    for (const path of ['/a', '/b'])
      app.get(path, responds({ 200: envelope(Type.Integer()) }), handler)
  })
  for (const path of ['/a', '/b'])
    t.equal((await api(path)).text, '{"status":"success","data":1}', path)
  t.strictSame(warnings, ['FST_ENVELOPE_UNDOCUMENTED_ROUTE'])
  t.equal(await faultsOf(documentOf(api)), undefined)
})

function zodRoutes(app) {
  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)
  const Named = z.object({ name: z.string() }).describe('Someone')
  const response = { 200: envelope(Named), 409: Named }
  app.post('/named', { schema: { body: Named, response } }, async ({ body }) => body)
  app.get('/free', handler)
  app.get('/out', { config: { envelope: false }, ...responds({ 200: Named }) }, handler)
}

t.test('Zod routes without swaggerTransform keep their document, with a warning', async (t) => {
  const warnings = watchWarnings(t)
  const api = await serveDocumented(t, { transform: jsonSchemaTransform }, zodRoutes)
  t.strictSame(schemaIn(documentOf(api).paths['/named'].post.responses[200]).required, ['name'])
  t.strictSame(warnings, ['FST_ENVELOPE_NO_TRANSFORM'])
})

for (const version of VERSIONS) {
  t.test(`Zod routes match the OpenAPI ${version} document with swaggerTransform`, async (t) => {
    const transform = swaggerTransform(jsonSchemaTransform)
    const api = await serveDocumented(t, { version, transform, format: 'jarspec' }, zodRoutes)
    const document = documentOf(api)
    t.equal(await faultsOf(document), undefined)
    const matches = checkerFor(document)
    const response = await api('/named', { json: { name: 'Ada' } })
    t.ok(matches('/named', 'POST', response))
    t.notOk(matches('/named', 'POST', { ...response, json: { ...response.json, data: [{}] } }))
    t.ok(matches('/named', 'POST', await api('/named', { json: {} })))
    t.ok(matches('/free', 'GET', await api('/free')))
    t.equal(document.paths['/named'].post.responses[200].description, 'Someone')
    t.strictSame(schemaIn(document.paths['/out'].get.responses[200]).required, ['name'])
  })
}

t.test(
  "the application's transform receives the enveloped schema, and may replace it",
  async (t) => {
    const transform = ({ schema, route, url }) => {
      route.schema = { ...schema, summary: Object.keys(schema.response).join() }
      return { url }
    }
    const api = await serveDocumented(t, { transform }, (app) => app.get('/', handler))
    t.equal(documentOf(api).paths['/'].get.summary, '200,4xx,5xx')
  }
)

t.test('openapi-typescript and openapi-fetch give a client that compiles and runs', async (t) => {
  const api = await serveDocumented(t, { format: 'jarspec' }, sampleRoutes)
  const folder = t.testdir({
    'client.ts': `
      import createClient from 'openapi-fetch'
      import type { paths } from './api.js'

      export async function run(baseUrl: string): Promise<[string?, string?]> {
        const client = createClient<paths>({ baseUrl })
        const { data } = await client.GET('/object')
        // @ts-expect-error the user is inside the envelope
        data?.name
        const { error } = await client.GET('/taken')
        return [data?.data[0].name, error?.status]
      }`
  })
  writeFileSync(`${folder}/api.ts`, astToString(await openapiTypes(documentOf(api))))
  t.strictSame(compile([`${folder}/client.ts`], {}), [])
  const { run } = await import(pathToFileURL(`${folder}/client.js`))
  t.strictSame(await run(api.origin), ['Ada', 'already-exists'])
})
