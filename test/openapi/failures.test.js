import { writeFileSync } from 'node:fs'
import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import Ajv from 'ajv'
import addFormats from 'ajv-formats'
import envelopePlugin, {
  defineError,
  defineFormat,
  EnvelopeError,
  envelope,
  failures,
  field,
  formats
} from 'fastify-envelope'
import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { z } from 'zod'
import { exampleValue } from '../../dist/lib/openapi/example-value.js'
import { bodySchema } from '../../dist/schemas/json-schema/body-schema.js'
import {
  ALL_VERSIONS,
  checkerFor,
  documentOf,
  falseExamplesIn,
  faultsOf,
  serveDocumented
} from '../helpers/openapi.js'
import { acme } from '../helpers/sample-api.js'
import { FORMATS, responds, start, User, watchWarnings } from '../helpers/server.js'
import { compile } from '../helpers/typescript.js'

const declare = (status, code, more) =>
  defineError({ status, code, message: `Error ${code}`, ...more })
const ERRORS = {
  credit: [
    declare(403, 'OUT_OF_CREDIT', {
      type: 'https://example.com/credit',
      data: Type.Object({ balance: Type.Number() })
    }),
    { balance: 30 }
  ],
  blocked: [declare(403, 1403, { data: z.object({ until: z.string() }) }), { until: 'noon' }],
  missing: [declare('not-found', 'NO_ITEM')],
  odd: [declare(400, 'ODD')],
  coupon: [declare(410, 'COUPON', { data: Type.String({ pattern: '^[A-Z]+$' }) }), 'ABC'],
  down: [declare(503, 1503, { data: Type.Object({ wait: Type.Integer() }) }), { wait: 5 }]
}

function orderRoutes(app) {
  const response = {
    201: envelope(User),
    ...failures(...Object.values(ERRORS).map(([error]) => error))
  }
  const body = Type.Object({ kind: Type.String() })
  app.post('/orders', { schema: { body, response } }, async ({ body: { kind } }) => {
    if (kind === 'general') throw new EnvelopeError(403, 'No', { code: 'OTHER', data: { why: 1 } })
    const [Declared, data] = ERRORS[kind]
    throw new Declared({ data })
  })
}

for (const format of [...FORMATS, acme]) {
  for (const version of ALL_VERSIONS) {
    t.test(`declared errors in ${format.name ?? format} match a ${version} document`, async (t) => {
      const api = await serveDocumented(t, { format, version, detailCodes: true }, orderRoutes)
      const document = documentOf(api)
      t.equal(await faultsOf(document), undefined)
      t.strictSame(falseExamplesIn(document), [])
      const matches = checkerFor(document)
      for (const kind of [...Object.keys(ERRORS), 'general', 'crash', undefined]) {
        t.ok(matches('/orders', 'POST', await api('/orders', { json: { kind } })), `kind: ${kind}`)
      }
    })
  }
}

t.test(
  'a declared error is documented with its code, data and example, beside the general failure',
  async (t) => {
    const api = await serveDocumented(t, { format: 'problem', validationStatus: 422 }, orderRoutes)
    const { paths, components } = documentOf(api)
    const { responses } = paths['/orders'].post
    t.strictSame(Object.keys(responses), [
      '201',
      '400',
      '403',
      '404',
      '410',
      '422',
      '503',
      '4XX',
      '5XX'
    ])
    t.equal(responses[403].description, 'Error OUT_OF_CREDIT. Error 1403')
    const { schema, examples } = responses[403].content['application/problem+json']
    t.equal(schema.anyOf.length, 3)
    t.hasStrict(components.schemas[schema.anyOf[0].$ref.split('/').at(-1)].properties, {
      code: { enum: ['OUT_OF_CREDIT'] },
      status: { enum: [403] },
      data: { required: ['balance'] }
    })
    t.strictSame(examples.OUT_OF_CREDIT.value, {
      type: 'https://example.com/credit',
      title: 'Error OUT_OF_CREDIT',
      status: 403,
      detail: 'Error OUT_OF_CREDIT',
      instance: '/orders',
      code: 'OUT_OF_CREDIT',
      data: { balance: 1 }
    })
    t.hasStrict(responses[422].content['application/problem+json'].examples.invalid.value, {
      status: 422,
      errors: [{ pointer: '/kind' }]
    })
  }
)

t.test('a generated client narrows on the code, and its details are typed', async (t) => {
  const narrowing = {
    problem:
      "if (error?.code === 'OUT_OF_CREDIT') use<number>(error.data.balance)\nif (error?.code === 1403) use<string>(error.data.until)\nuse<string | undefined>(error?.errors?.[0]?.pointer)",
    'jur-v1':
      'if (error?.code === -1403) use<string>(error.data.until)\nif (error?.code === 1503) use<number>(error.data.wait)',
    jur: "use<components['schemas']['def-2']['data']>([{ in: 'body', path: 'a', message: 'b' }])\n// @ts-expect-error a detail has a path\nuse<components['schemas']['def-2']['data']>([{ in: 'body', message: 'b' }])"
  }
  const folder = t.testdir()
  for (const [format, lines] of Object.entries(narrowing)) {
    const api = await serveDocumented(t, { format }, orderRoutes)
    writeFileSync(`${folder}/${format}-api.ts`, astToString(await openapiTypes(documentOf(api))))
    writeFileSync(
      `${folder}/${format}.ts`,
      `import createClient from 'openapi-fetch'
      import type { components, paths } from './${format}-api.js'
      declare function use<T>(value: T): void
      const { error } = await createClient<paths>().POST('/orders', { body: { kind: '' } })
      // @ts-expect-error the data has this type only after the code is checked
      error?.data.balance
      ${lines}`
    )
  }
  t.strictSame(compile(Object.keys(narrowing).map((format) => `${folder}/${format}.ts`)), [])
})

t.test("a route's 4xx schema also applies to the status of a declared error", async (t) => {
  const api = await serveDocumented(t, {}, (app) => {
    app.get(
      '/',
      responds({ '4xx': envelope(User), ...failures(ERRORS.missing[0]) }),
      async (_, reply) => reply.code(404).send({ id: 1, name: 'A' })
    )
  })
  const matches = checkerFor(documentOf(api))
  const response = await api('/')
  t.ok(matches('/', 'GET', response))
  t.notOk(matches('/', 'GET', { ...response, json: { ...response.json, data: { id: 'x' } } }))
})

t.test('a schema that cannot be converted to JSON Schema causes a warning', async (t) => {
  const warnings = watchWarnings(t)
  const data = { '~standard': { validate: (value) => ({ value }) } }
  const api = await serveDocumented(t, {}, (app) =>
    app.get('/', responds(failures(declare(409, 1, { data }))), async () => 1)
  )
  t.equal(await faultsOf(documentOf(api)), undefined)
  t.strictSame(warnings, ['FST_ENVELOPE_NO_JSON_SCHEMA'])
})

t.test('a generated example matches its schema, or is undefined', async (t) => {
  const ajv = addFormats(new Ajv({ strict: false }))
  const Self = { type: 'object', required: ['next'], properties: { next: { $ref: 'Self' } } }
  const schemaIndex = (id) => (id === 'Self' ? [Self] : [])
  const supported = [
    Type.Object({
      a: Type.Boolean(),
      b: Type.Optional(Type.Object({ c: Type.Optional(Type.Null()), d: Type.Any() }))
    }),
    Type.Array(Type.String({ minLength: 6 }), { minItems: 2 }),
    Type.Array(Type.String()),
    Type.Object({}),
    Type.String({ maxLength: 2 }),
    ...['date', 'date-time', 'email', 'uri', 'uuid'].map((format) => Type.String({ format })),
    ...[{ minimum: 1.5 }, { exclusiveMinimum: 7 }, { maximum: -2 }, { exclusiveMaximum: 0 }].map(
      Type.Integer
    ),
    Type.Union([Type.String({ pattern: 'a' }), Type.Literal('b')]),
    Type.String({ pattern: 'a', examples: ['bar'] })
  ]
  for (const schema of supported) {
    t.ok(ajv.validate(schema, exampleValue(schema, schemaIndex)), JSON.stringify(schema))
  }
  const unsupported = [
    Self,
    Type.Tuple([Type.Null()]),
    Type.String({ format: 'ipv4' }),
    Type.String({ format: 'email', maxLength: 5 }),
    Type.Number({ minimum: 0.2, maximum: 0.4 })
  ]
  for (const schema of unsupported) {
    t.equal(exampleValue(schema, schemaIndex), undefined, JSON.stringify(schema))
  }
})

t.test('declared errors are the last components, and X-Error-Code lists their codes', async (t) => {
  const Tree = Type.Recursive((Self) => Type.Object({ up: Type.Optional(Self) }))
  const api = await serveDocumented(t, { format: 'jur' }, async (app) => {
    orderRoutes(app)
    const more = failures(
      ERRORS.missing[0],
      declare(409, 'NO_ITEM'),
      declare(409, 'né', { data: Tree })
    )
    app.get('/more', responds(more), async () => 1)
    app.get(
      '/hidden',
      { schema: { hide: true, response: failures(declare(409, 'HIDDEN')) } },
      async () => 1
    )
    await app.register(async (scope) => scope.addSchema({ $id: 'Inner', type: 'string' }))
    app.addSchema({ $id: 'Last', type: 'string' })
  })
  const { paths, components } = documentOf(api)
  t.strictSame(
    Object.values(components.schemas)
      .map(({ title }) => title)
      .slice(0, 12),
    'EnvelopeJurFail Last EnvelopeJurError EnvelopeJurInvalid Inner ODD OUT_OF_CREDIT 1403 NO_ITEM COUPON 1503 NO_ITEM'.split(
      ' '
    )
  )
  t.notMatch(JSON.stringify(components), 'HIDDEN')
  t.equal(await faultsOf(documentOf(api)), undefined)
  const codesOf = (response) => response.headers?.['X-Error-Code'].schema.enum
  const [{ responses }, more] = [paths['/orders'].post, paths['/more'].get.responses]
  t.strictSame([responses[403], more[409], responses['4XX']].map(codesOf), [
    ['OUT_OF_CREDIT', '1403'],
    ['NO_ITEM', 'n%C3%A9'],
    undefined
  ])
  const first = ({ content }) => content['application/json'].schema.anyOf[0]
  t.strictSame(
    [first(responses[404]), first(more[404])],
    Array(2).fill({ $ref: '#/components/schemas/def-8' })
  )
  t.strictSame(Object.keys(api.app.getSchemas()), ['Last'])
})

t.test('an error that cannot be described does not keep the server from starting', async (t) => {
  const data = {
    '~standard': { validate: (value) => ({ value }), jsonSchema: { output: () => JSON.parse('') } }
  }
  const api = await serveDocumented(t, {}, (app) =>
    app.get('/', responds(failures(declare(409, 1, { data }))), async () => 1)
  )
  t.equal((await api('/')).status, 200)
  t.throws(() => api.app.swagger(), SyntaxError)
})

t.test("no union has a branch twice, and openapi-fetch keeps a failure's data", async (t) => {
  const folder = t.testdir()
  const hasDuplicateBranch = (node) =>
    Object(node) === node &&
    (new Set(node.anyOf?.map((branch) => JSON.stringify(branch))).size < node.anyOf?.length ||
      Object.values(node).some(hasDuplicateBranch))
  const formats = ['jur', 'jur-v1', 'jarspec', 'jarspec-v2', 'problem']
  for (const format of formats) {
    const api = await serveDocumented(t, { format }, (app) => {
      app.get('/', responds(failures(ERRORS.missing[0], declare(503, 'DOWN'))), async () => 1)
    })
    t.notOk(hasDuplicateBranch(documentOf(api)), format)
    writeFileSync(
      `${folder}/${format}.ts`,
      `import createClient from 'openapi-fetch'
      ${astToString(await openapiTypes(documentOf(api)))}
      console.log((await createClient<paths>().GET('/')).error?.data)`
    )
  }
  t.strictSame(compile(formats.map((format) => `${folder}/${format}.ts`)), [])
})

t.test('the names of declared errors differ in more than case and underscores', async (t) => {
  const errors = ['Error', 'not_found', 'NotFound', 1, -1].map((code) => declare(409, code))
  const api = await start(t, async (app) => {
    await app.register(swagger, {
      openapi: {},
      refResolver: { buildLocalReference: ({ $id }) => $id }
    })
    await app.register(envelopePlugin)
    app.get('/', responds({ 200: envelope(User), ...failures(...errors) }), async () => null)
    app.register(async (scope) =>
      t.notOk('EnvelopeJur_1' in scope.getSchemas(), 'a child scope does not see the components')
    )
  })
  t.strictSame(
    Object.keys(documentOf(api).components.schemas),
    ['Fail', 'Error', '_Error_2', '_not_found', '_NotFound_2', '_1', '__1_2'].map(
      (name) => `EnvelopeJur${name}`
    )
  )
})

t.test("a declared error's schema has a label with its code, except in Swagger 2", async (t) => {
  for (const version of ALL_VERSIONS) {
    const document = documentOf(await serveDocumented(t, { version }, orderRoutes))
    const schemas = Object.values(document.definitions ?? document.components.schemas)
    const { properties, required } = schemas.find(({ title }) => title === '1403')
    t.strictSame(required, ['status', 'message', 'data'], version)
    if (version === '2.0') t.notMatch(JSON.stringify(document), 'Never in the body', version)
    else t.hasStrict(properties['X-Error-Code'], { enum: ['1403'], writeOnly: true }, version)
  }
})

t.test(
  "a fallback is left out of a declared error's schema only if the data cannot be null",
  async (t) => {
    const cases = [
      ['a union of objects', Type.Union([User, Type.Object({ a: Type.Null() })]), false],
      ['a union with null', Type.Union([User, Type.Null()]), true],
      ['a nullable object', { ...User, nullable: true }, true],
      ['any value', {}, true],
      ['a union that refers to itself', { $ref: 'Loop#' }, true]
    ]
    const schemaIndex = (id) => (id === 'Loop' ? [{ $id: 'Loop', anyOf: [{ $ref: 'Loop#' }] }] : [])
    for (const [name, data, hasFallback] of cases) {
      const schema = bodySchema(formats.jsend, 'fail', data, { alwaysHasData: true, schemaIndex })
      t.equal(JSON.stringify(schema).includes('"message"'), hasFallback, name)
    }
  }
)

t.test('a declared error whose body is an array has no label', async (t) => {
  const failure = [field.message, field.data]
  const format = defineFormat({ name: 'pairs', success: field.data, fail: failure, error: failure })
  const api = await serveDocumented(t, { format }, orderRoutes)
  const document = documentOf(api)
  t.notMatch(JSON.stringify(document), 'writeOnly')
  t.ok(checkerFor(document)('/orders', 'POST', await api('/orders', { json: { kind: 'credit' } })))
})
