import { defineError, defineFormat, envelope, failures, field } from 'fastify-envelope'
import t from 'tap'
import {
  ALL_VERSIONS,
  checkerFor,
  documentOf,
  falseExamplesIn,
  faultsOf,
  serveDocumented
} from '../helpers/openapi.js'
import { responds } from '../helpers/server.js'

const ref = ($ref) => ({ $ref })
const owner = { type: 'object', required: ['id'], properties: { id: { type: 'integer' } } }
/** An object that requires `message`, which a failure moves out of its data. */
const note = (properties, keywords) => ({
  type: 'object',
  description: 'A note',
  required: ['message', 'id'],
  properties: { message: { type: 'string' }, id: { type: 'integer' }, ...properties },
  ...keywords
})
const payload = { message: 'No', id: 1, owner: { id: 2 }, next: { message: 'Inner', id: 3 } }

const whole = (schema) => ({ shared: schema, fragment: '' })
const pointer = (definitions) => ({ shared: { definitions }, fragment: '/definitions/x' })
const localOwner = ref('#/definitions/owner')

/** Shared schemas that are valid in every version. Each gets its name as its `$id`. */
const CASES = {
  whole: whole(note()),
  'whole-definitions': whole(note({ owner: localOwner }, { definitions: { owner } })),
  'whole-defs': whole(note({ owner: ref('#/$defs/owner') }, { $defs: { owner } })),
  'whole-anchor': whole(note({ boss: { $id: '#boss', ...owner }, owner: ref('#boss') })),
  'whole-recursive': whole(note({ next: ref('#') })),
  'whole-all-of': whole({ allOf: [ref('#/definitions/x'), owner], definitions: { x: note() } }),
  pointer: pointer({ x: note() }),
  'pointer-local': pointer({ owner, x: note({ owner: localOwner }) }),
  'pointer-alias': pointer({ x: ref('#/definitions/y'), y: note() }),
  'pointer-recursive': pointer({ x: note({ next: ref('#/definitions/x') }) }),
  'pointer-id': pointer({ x: { $id: 'Nested', ...note({ next: ref('Nested#') }) } }),
  'pointer-all-of': pointer({ x: { allOf: [ref('#/definitions/y'), owner] }, y: note() })
}

/** @fastify/swagger does not convert these for Swagger 2, with or without the plugin. */
const OPENAPI_3_CASES = {
  'whole-examples': whole(note({ id: { type: 'integer', examples: [1] } })),
  'pointer-examples': pointer({ x: note({ id: { type: 'integer', examples: [1] } }) }),
  'pointer-any-of': pointer({
    x: { anyOf: [ref('#/definitions/y'), { type: 'null' }] },
    y: note({ next: ref('#/definitions/x') })
  }),
  'pointer-one-of': pointer({
    x: { oneOf: [note(), { ...owner, not: { required: ['message'] } }] }
  })
}

const failure = { why: field.message, '...': field.data }
const spread = defineFormat({
  name: 'spread',
  success: { ok: true, '...': field.data },
  fail: failure,
  error: failure
})

/** Adds routes that send `payload` as a success, as a failure and as a declared error's data. */
function addRoutes(app, name, schema) {
  const Declared = defineError({ status: 409, code: name, message: 'Declared', data: schema })
  app.get(`/${name}/success`, responds({ 200: schema }), async () => payload)
  app.get(`/${name}/failure`, responds({ 409: schema }), (_, reply) =>
    reply.code(409).send(payload)
  )
  app.get(`/${name}/declared`, responds(failures(Declared)), async () => {
    throw new Declared({ data: payload })
  })
}

const withWrongId = (response) => ({
  ...response,
  json: JSON.parse(response.text.replace('"id":1', '"id":"x"'))
})

async function checkRoutes(t, api, names) {
  const document = documentOf(api)
  t.equal(await faultsOf(document), undefined, 'the document is valid, and every $ref resolves')
  t.strictSame(falseExamplesIn(document), [], 'every example matches its schema')
  const matches = checkerFor(document)
  for (const name of names) {
    for (const [kind, status] of Object.entries({ success: 200, failure: 409, declared: 409 })) {
      const path = `/${name}/${kind}`
      const response = await api(path)
      t.equal(response.status, status, path)
      t.ok(matches(path, 'GET', response), path)
      // jarspec allows any list where the data's schema has no `type` of its own.
      if (kind === 'success' && !/-of$/.test(name)) {
        t.notOk(matches(path, 'GET', withWrongId(response)), `${path} with wrong data`)
      }
    }
  }
}

for (const version of ALL_VERSIONS) {
  for (const format of ['rjes', 'jarspec', 'problem', spread]) {
    const title = `${format.name ?? format}, version ${version}`

    t.test(`references to shared schemas match the responses (${title})`, async (t) => {
      const cases = { ...CASES, ...(version !== '2.0' && OPENAPI_3_CASES) }
      const api = await serveDocumented(t, { format, version }, (app) => {
        for (const [name, { shared, fragment }] of Object.entries(cases)) {
          app.addSchema({ $id: name, ...shared })
          addRoutes(app, name, ref(`${name}#${fragment}`))
        }
      })
      await checkRoutes(t, api, Object.keys(cases))
    })

    // @fastify/swagger does not resolve an inline recursive type under `application/problem+json`.
    if (format === 'problem') continue

    t.test(`inline recursive schemas match the responses (${title})`, async (t) => {
      const cases = {
        id: { $id: 'ById', ...note({ next: ref('ById') }) },
        'id-and-hash': { $id: 'ByHash', ...note({ next: ref('ByHash#') }) },
        root: note({ next: ref('#') }),
        definition: {
          ...ref('#/definitions/x'),
          definitions: { x: note({ next: ref('#/definitions/x') }) }
        }
      }
      const api = await serveDocumented(t, { format, version }, (app) => {
        for (const [name, schema] of Object.entries(cases)) addRoutes(app, name, schema)
      })
      await checkRoutes(t, api, Object.keys(cases))
    })
  }
}

t.test('a pointer gives the same description, examples and list as a whole schema', async (t) => {
  const target = note({}, { example: { message: 'Hello', id: 5 } })
  const api = await serveDocumented(t, { format: 'jarspec' }, (app) => {
    app.addSchema({ $id: 'note', ...target })
    app.addSchema({ $id: 'api', definitions: { note: target, body: envelope(target) } })
    addRoutes(app, 'whole', ref('note#'))
    addRoutes(app, 'pointer', ref('api#/definitions/note'))
    addRoutes(app, 'envelope', ref('api#/definitions/body'))
  })
  const { paths, components } = documentOf(api)
  for (const name of ['whole', 'pointer', 'envelope']) {
    for (const [path, status, data] of [
      [`/${name}/success`, 200, [{ message: 'Hello', id: 5 }]],
      [`/${name}/failure`, 409, [{ id: 5 }]]
    ]) {
      const { description, content } = paths[path].get.responses[status]
      const { schema, examples } = content['application/json']
      t.equal(description, 'A note', path)
      t.strictSame(examples.example1.value.data, data, path)
      const { properties } = components.schemas[schema.$ref?.split('/').pop()] ?? schema
      t.equal((properties.data.anyOf?.[0] ?? properties.data).type, 'array', path)
    }
  }
})

t.test("a declared error's data may refer to a schema of a child scope", async (t) => {
  const api = await serveDocumented(t, { format: spread }, (app) =>
    app.register(async (scope) => {
      scope.addSchema({ $id: 'api', definitions: { note: note() } })
      addRoutes(scope, 'child', ref('api#/definitions/note'))
    })
  )
  const component = Object.values(documentOf(api).components.schemas).at(-1)
  t.strictSame(component.required, ['why', 'message', 'id'])
})

t.test("a failure's union may have itself as a branch", async (t) => {
  const api = await serveDocumented(t, {}, (app) => {
    app.addSchema({ $id: 'Loop', anyOf: [note(), ref('Loop#')] })
    // Fastify's own serializer cannot compile this schema.
    const serializerCompiler = () => JSON.stringify
    app.get('/', { ...responds({ 409: ref('Loop#') }), serializerCompiler }, async () => 1)
  })
  const { schema } = documentOf(api).paths['/'].get.responses[409].content['application/json']
  t.strictSame(schema.properties.data.anyOf[0].anyOf[0].required, ['id'])
})
