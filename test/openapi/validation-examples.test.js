import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import {
  ALL_VERSIONS,
  documentOf,
  examplesIn,
  faultsOf,
  serveDocumented
} from '../helpers/openapi.js'

const handler = async () => ({})
const object = (properties, required) => ({
  type: 'object',
  properties,
  ...(required && { required })
})
const text = { type: 'string' }
const integer = { type: 'integer' }

/** Each case is a URL, the route's options, and a request that makes the example's mistake. */
const CASES = {
  'a text parameter': ['/:slug', { schema: { params: object({ slug: text }, ['slug']) } }],
  'a parameter with a pattern': ['/:id(^\\d+$)', { schema: { params: object({ id: integer }) } }],
  'a parameter that the URL lacks': ['/', { schema: { params: object({ id: integer }) } }],
  'a list in the query': [
    '/',
    { schema: { querystring: object({ a: { type: 'array', items: text } }) } }
  ],
  attachValidation: [
    '/',
    { attachValidation: true, schema: { querystring: object({ a: integer }) } }
  ],
  'a number parameter': ['/:id', { schema: { params: object({ id: integer }) } }, { url: '/x' }],
  'a required key with a default': [
    '/',
    { schema: { query: object({ n: { ...integer, default: 1 } }, ['n']) } },
    { url: '/?n=x' }
  ],
  'a header in upper case': [
    '/',
    { schema: { headers: object({ 'X-Key': text }, ['X-Key']) } },
    { url: '/' }
  ],
  'a body with a content map': [
    '/',
    { schema: { body: { content: { 'application/json': { schema: object({}, ['title']) } } } } },
    { url: '/', body: {} }
  ]
}

for (const version of ALL_VERSIONS) {
  for (const [name, [url, options, request]] of Object.entries(CASES)) {
    t.test(`the 400 example is a real response, or absent: ${name} (${version})`, async (t) => {
      const method = options.schema.body ? 'POST' : 'GET'
      const api = await serveDocumented(t, { version, detailCodes: true }, (app) =>
        app.route({ method, url, handler, ...options })
      )
      const examples = examplesIn(documentOf(api)).map(([, value]) => value)
      const sent = request ? [(await api.app.inject({ method, ...request })).json()] : []
      t.strictSame(
        examples.filter(({ data }) => Array.isArray(data)),
        sent
      )
    })
  }

  t.test(`scopes with different validation statuses show their own (${version})`, async (t) => {
    const schema = { querystring: object({ n: integer }) }
    const api = await serveDocumented(t, { version, format: 'problem' }, async (app) => {
      app.get('/400', { schema }, handler)
      await app.register(async (scope) => {
        await scope.register(envelopePlugin, { format: 'jarspec' })
        scope.get('/a/400', { schema }, handler)
      })
      await app.register(async (scope) => {
        await scope.register(envelopePlugin, { format: 'jarspec', validationStatus: 422 })
        scope.get('/a/422', { schema }, handler)
      })
      app.get('/text/400', { schema: { querystring: object({ a: text }) } }, handler)
    })
    const document = documentOf(api)
    t.equal(await faultsOf(document), undefined)
    for (const [path, { get }] of Object.entries(document.paths)) {
      const status = Number(path.slice(-3))
      const statuses = examplesIn(get.responses[status]).map(([, body]) => body.code ?? body.status)
      t.strictSame(statuses, [status], path)
    }
    const components = Object.values(document.definitions ?? document.components.schemas)
    t.strictSame(examplesIn(components.find(({ title }) => title === 'EnvelopeJarspecInvalid')), [])
  })
}
