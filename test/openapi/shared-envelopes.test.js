import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import envelopePlugin, {
  defineError,
  defineFormat,
  envelope,
  failures,
  field
} from 'fastify-envelope'
import t from 'tap'
import {
  ALL_VERSIONS,
  checkerFor,
  documentOf,
  falseExamplesIn,
  faultsOf,
  serveDocumented
} from '../helpers/openapi.js'
import { FORMATS, responds } from '../helpers/server.js'

const Pet = {
  type: 'object',
  required: ['id'],
  properties: { id: { type: 'integer', examples: [3] } }
}
const ref = ($ref) => ({ $ref })
const sendPet = async () => ({ id: 7, secret: 1 })
const failure = { why: field.message, '...': field.data }
const spread = defineFormat({
  name: 'spread',
  success: { ok: true, '...': field.data },
  paged: { ok: true, page: field.paging.page, '...': field.data },
  fail: failure,
  error: failure
})

function schemaOf(document, path, status = 200) {
  const response = document.paths[path].get.responses[status]
  const schema = response.schema ?? Object.values(response.content)[0].schema
  return schema.allOf?.[0] ?? schema
}
const componentsOf = (document) => document.definitions ?? document.components.schemas
/** Returns the id of the component that a response refers to. Swagger makes the id its title. */
const idOf = (document, path, status) =>
  componentsOf(document)[schemaOf(document, path, status).$ref?.split('/').pop()]?.title

async function checkLive(t, api, paths) {
  const document = documentOf(api)
  t.equal(await faultsOf(document), undefined, 'the document is valid')
  t.strictSame(falseExamplesIn(document), [], 'every example matches its schema')
  const matches = checkerFor(document)
  for (const path of paths) {
    const response = await api(path)
    t.match(response.text, '"id":7', `${path} has its data`)
    t.notMatch(response.text, 'secret', `${path} is filtered`)
    t.ok(matches(path, 'GET', response), path)
    if (response.status !== 200) continue
    const json = JSON.parse(response.text.replace('"id":7', '"id":"x"'))
    t.notOk(matches(path, 'GET', { ...response, json }), `${path} with wrong data`)
  }
  return document
}

for (const version of ALL_VERSIONS) {
  for (const format of [...FORMATS, spread]) {
    t.test(`the $ref stays and is true (${format.name ?? format}, ${version})`, async (t) => {
      const api = await serveDocumented(t, { version, format }, async (app) => {
        app.addSchema({ $id: 'Pet', ...Pet, properties: { id: { type: 'integer' } } })
        app.addSchema({ ...envelope(Pet), $id: 'Inline' })
        app.addSchema({ ...envelope(ref('Pet#')), $id: 'ByRef' })
        app.addSchema({ ...envelope(Pet, { paged: true }), $id: 'Paged' })
        app.addSchema({ $id: 'api', definitions: { body: envelope(Pet) } })
        app.get('/inline', responds({ 200: ref('Inline#') }), sendPet)
        app.get('/pointer', responds({ 200: ref('api#/definitions/body') }), sendPet)
        const content = { 'application/json': { schema: ref('ByRef#') } }
        app.get('/content', responds({ 200: { content } }), sendPet)
        app.get('/paged', responds({ 200: ref('Paged#') }), (_, reply) =>
          reply.success({ id: 7 }, { paging: { page: 1, pageSize: 5, total: 1 } })
        )
        app.get('/failure', responds({ '4xx': ref('Inline#') }), (_, reply) =>
          reply.code(409).send({ id: 7, secret: 1 })
        )
        await app.register(async (scope) => {
          await scope.register(envelopePlugin, { format: 'jsend' })
          scope.get('/other', responds({ 200: ref('Inline#') }), sendPet)
        })
      })
      const paths = ['/inline', '/pointer', '/content', '/paged', '/failure', '/other']
      const document = await checkLive(t, api, paths)
      t.equal(idOf(document, '/inline'), 'Inline')
      t.equal(idOf(document, '/content'), 'ByRef')
      t.equal(idOf(document, '/other'), format === 'jsend' ? 'Inline' : 'Inline_Jsend')
      t.match(idOf(document, '/failure', version === '2.0' ? 400 : '4XX'), /^Inline_\w+Fail$/)
      t.match(schemaOf(document, '/pointer').$ref, /def-4-body$/)
    })
  }
}

for (const format of ['jsend', 'problem', spread]) {
  t.test(`other components keep their names (${format.name ?? format})`, async (t) => {
    const api = await serveDocumented(t, { format }, async (app) => {
      app.addSchema({ ...envelope({ $id: 'Nested', ...Pet }), $id: 'One' })
      app.addSchema({ $id: 'After', type: 'string' })
      app.get('/one', responds({ 200: ref('One#') }), sendPet)
      app.get('/nested', responds({ 200: ref('Nested#') }), sendPet)
      await app.register(async (scope) => {
        await scope.register(envelopePlugin, { format: 'jarspec' })
        scope.addSchema({ $id: 'Child', type: 'string' })
        scope.get('/other', responds({ 200: ref('One#') }), sendPet)
      })
    })
    const document = await checkLive(t, api, ['/one', '/other'])
    const titles = [0, 1, 2].map((number) => componentsOf(document)[`def-${number}`].title)
    t.strictSame(titles, ['One', 'Nested', 'After'])
    t.equal(componentsOf(document)['def-5'].title, 'Child')
    t.ok(api.app.getSchemas().One.properties.debug, "Fastify's schema is unchanged")
  })
}

t.test('sibling scopes may share different envelopes under one id', async (t) => {
  const api = await serveDocumented(t, {}, async (app) => {
    app.addSchema({ $id: 'Body_Rjes', type: 'string' })
    for (const [name, data] of [
      ['pet', Pet],
      ['list', { type: 'array', items: Pet }]
    ]) {
      await app.register(async (scope) => {
        scope.addSchema({ ...envelope(data), $id: 'Body' })
        const pet = await sendPet()
        scope.get(`/${name}`, responds({ 200: ref('Body#') }), async () =>
          data === Pet ? pet : [pet]
        )
      })
    }
  })
  const document = await checkLive(t, api, ['/pet', '/list'])
  t.strictSame([idOf(document, '/pet'), idOf(document, '/list')], ['Body_Rjes_2', 'Body'])
})

t.test('an envelope that is also used as written keeps its component', async (t) => {
  const api = await serveDocumented(t, {}, (app) => {
    for (const $id of ['Posted', 'Pointed', 'Skipped']) {
      app.addSchema({ ...envelope(Pet), $id })
      app.get(`/${$id}`, responds({ 200: ref(`${$id}#`) }), sendPet)
    }
    app.post('/', { schema: { body: ref('Posted#') } }, sendPet)
    app.get('/data', responds({ 200: ref('Pointed#/properties/data') }), sendPet)
    app.get(
      '/raw',
      { config: { envelope: false }, ...responds({ default: ref('Skipped#') }) },
      sendPet
    )
  })
  const document = await checkLive(t, api, ['/Posted', '/Pointed', '/Skipped', '/data'])
  for (const [number, id] of ['Posted', 'Pointed', 'Skipped'].entries()) {
    t.equal(idOf(document, `/${id}`), `${id}_Rjes`, id)
    t.ok(componentsOf(document)[`def-${number}`].properties.debug, id)
  }
})

t.test('unions, descriptions, headers, failures and unused envelopes', async (t) => {
  const Gone = defineError({ status: 410, code: 'GONE', message: 'Gone' })
  const api = await serveDocumented(t, {}, (app) => {
    app.addSchema({ ...envelope(Pet), $id: 'A', description: 'A pet' })
    app.addSchema({ ...envelope({ type: 'array', items: Pet }), $id: 'B' })
    app.addSchema({ ...envelope(Pet), $id: 'Unused' })
    app.addSchema({ ...envelope(Pet), $id: 'Refusal' })
    const headers = { 'x-a': { type: 'string' } }
    app.get('/a', responds({ 200: { ...ref('A#'), headers }, 409: ref('Refusal#') }), sendPet)
    app.get('/union', responds({ 200: { oneOf: [ref('A#'), ref('B#')] } }), sendPet)
    app.get('/marked', responds({ 500: ref('A#'), ...failures(Gone) }), sendPet)
    app.get('/hidden', { schema: { hide: true, response: { 404: ref('B#') } } }, sendPet)
  })
  const document = await checkLive(t, api, ['/a', '/union'])
  t.match(document.paths['/a'].get.responses[200], { description: 'A pet', headers: { 'x-a': {} } })
  t.strictSame(schemaOf(document, '/union').anyOf, [
    ref('#/components/schemas/def-0'),
    ref('#/components/schemas/def-1')
  ])
  t.equal(idOf(document, '/a', 409), 'Refusal')
  t.strictSame(componentsOf(document)['def-2'].required, ['status', 'message', 'data'])
  t.equal(schemaOf(document, '/marked', 500).type, 'object', 'beside declared errors it is inline')
})

t.test('an unused envelope outside the scope of the plugin gets its format', async (t) => {
  const app = Fastify()
  await app.register(swagger, { openapi: {} })
  app.addSchema({ ...envelope(Pet), $id: 'Unused' })
  await app.register(async (scope) => {
    await scope.register(envelopePlugin, { format: 'jsend' })
    scope.get('/', sendPet)
  })
  await app.ready()
  t.strictSame(app.swagger().components.schemas['def-0'].required, ['status', 'data'])
})
