import { TypeBoxValidatorCompiler as compilerV6 } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import { validatorCompiler as zodCompiler } from 'fastify-type-provider-zod'
import * as zodOpenapi from 'fastify-zod-openapi'
import t from 'tap'
import { TypeBoxValidatorCompiler as compilerV5 } from 'type-provider-typebox-5'
import TypeV1 from 'typebox'
import { z } from 'zod'
import { serve } from '../../helpers/server.js'

const { Array: list, Integer, Literal, Null, Object: object, String: text, Union } = Type
const nullable = (schema) => Union([Null(), schema])
const Address = object({ zip: text() })
const Pet = Union([
  object({ kind: Literal('cat'), lives: Integer() }),
  object({ kind: Literal('dog'), tricks: list(text()) })
])
const Parcel = Union([
  object({ order: text(), track: text() }),
  object({ item: text(), track: text() })
])
const Role = Union([Literal('admin'), Literal('guest')])
const SHARED = [
  { ...Address, $id: 'Address' },
  { ...object({ home: Union([Type.Ref('Address'), Null()]), name: text() }), $id: 'Person' },
  { $id: 'pets', definitions: { cat: { ...Pet.anyOf[0], $id: '#cat' }, dog: Pet.anyOf[1] } }
]

/**
 * Each case is `[schema, value, ...expectedDetails]`. Posts the value as the property `v`, and
 * compares the details of the response, each as its path followed by its message.
 */
async function check(
  t,
  cases,
  { options, fastifyOptions, toBodySchema = (v) => ({ type: 'object', properties: { v } }) } = {}
) {
  const api = await serve(
    t,
    {},
    (app) => {
      for (const schema of SHARED) app.addSchema(schema)
      for (const [index, [schema]] of cases.entries()) {
        app.post(`/${index}`, { schema: { body: toBodySchema(schema) }, ...options }, async () => 1)
      }
    },
    fastifyOptions
  )
  for (const [index, [, v, ...expected]] of cases.entries()) {
    const { data } = (await api(`/${index}`, { json: { v } })).json
    t.strictSame(
      data.map?.(({ path, message }) => `${path} ${message}`),
      expected,
      `case ${index}: ${JSON.stringify(v)} gives ${expected.join('; ')}`
    )
  }
}

const COMMON = [
  [nullable(Address), {}, 'v.zip is required'],
  [Union([Address, Null()]), { zip: {} }, 'v.zip must be string'],
  [nullable(Address), 'x', 'v must be null or object'],
  [Role, 'x', 'v must be one of admin, guest'],
  [nullable(Role), 'x', 'v must be one of admin, guest, null'],
  [Union([Integer(), Literal('all')]), 'x', 'v must be integer or all'],
  [{ enum: ['a', '', 1] }, 'x', 'v must be one of a, "", 1'],
  [Literal('a'), 'x', 'v must be a'],
  [Pet, { kind: 'dog' }, 'v.tricks is required'],
  [Pet, { kind: 'dog', lives: 1, tricks: [{}] }, 'v.tricks.0 must be string'],
  [Pet, { kind: 'fish', lives: 1 }, 'v.kind must be one of cat, dog'],
  [Pet, { lives: 1 }, 'v.kind is required'],
  [
    list(Pet),
    [
      { kind: 'cat', lives: 1 },
      { kind: 'cat', lives: 'x' }
    ],
    'v.1.lives must be integer'
  ],
  [Parcel, { item: 'x' }, 'v.track is required'],
  [Parcel, { track: 'x' }, 'v must have order or item'],
  [Parcel, {}, 'v must have order and track, or item and track'],
  [Union([Null(), Integer({ minimum: 5 })]), 3, 'v must be >= 5'],
  [Union([Integer({ maximum: 1 }), Integer({ minimum: 5 })]), 3, 'v must be <= 1 or be >= 5'],
  [Union([list(Address), list(Pet)]), [{ kind: 'cat' }], 'v.0.lives is required'],
  [nullable(Type.Tuple([Integer(), Address])), [1, {}], 'v.1.zip is required'],
  [nullable(Type.Record(text(), Address)), { 'a/b': {} }, 'v.a/b.zip is required']
]

const AJV_ONLY = [
  [Union([Null(), Type.Ref('Address')]), {}, 'v.zip is required'],
  [
    Union([Type.Ref('Address'), Type.Ref('Person')]),
    { name: 'A', home: {} },
    'v.home.zip is required'
  ],
  [
    { oneOf: [{ $ref: 'pets#cat' }, { $ref: 'pets#/definitions/dog' }] },
    { kind: 'dog' },
    'v.tricks is required'
  ],
  [
    Type.Recursive((Self) => object({ id: Integer(), next: nullable(Self) }), { $id: 'Chain' }),
    { id: 1, next: { id: 2, next: { id: 'x', next: null } } },
    'v.next.next.id must be integer'
  ],
  [{ type: 'object', anyOf: [{ required: ['a'] }, { required: ['b'] }] }, {}, 'v must have a or b'],
  [
    nullable(Type.Intersect([Address, object({ city: text() })])),
    { zip: '1' },
    'v.city is required'
  ],
  [{ oneOf: [Integer(), Type.Number(), Null()] }, 1, 'v must match exactly one schema in oneOf'],
  [nullable(object({ no: false })), { no: 1 }, 'v.no boolean schema is false'],
  [
    nullable({ type: 'object', additionalProperties: Integer() }),
    { a: 'x' },
    'v.a must be integer'
  ],
  [
    nullable({ type: 'array', items: [Null()], minItems: 1, additionalItems: Address }),
    [null, {}],
    'v.1.zip is required'
  ],
  [
    Union([
      object({ a: Union([Null(), Address]), x: Integer(), y: Integer() }),
      object({ a: Integer(), z: Integer() })
    ]),
    { a: { zip: '1' }, x: 1, y: 'x' },
    'v.y must be integer'
  ],
  [
    Union([object({ k: Role, a: Integer() }), object({ k: Literal('bot'), b: Integer() })]),
    { k: 'guest', b: 1 },
    'v.a is required'
  ],
  [
    Union([
      object({ k: Literal('a'), n: Literal(1), x: Integer() }),
      object({ k: Literal('a'), n: Literal(2), y: Integer() }),
      object({ k: Literal('b'), n: Literal(1), z: Integer() })
    ]),
    { k: 'a', n: 2 },
    'v.y is required'
  ],
  [
    Union([
      object({ k: Type.Optional(Literal('a')), x: Integer() }),
      object({ k: Type.Optional(Literal('b')), y: Integer() })
    ]),
    { y: 'x' },
    'v.y must be integer'
  ]
]

for (const allErrors of [false, true]) {
  t.test(`with Ajv, only the intended branch is reported, allErrors ${allErrors}`, async (t) => {
    const fastifyOptions = { ajv: { customOptions: { allErrors, strictTuples: false } } }
    await check(t, [...COMMON, ...AJV_ONLY], { fastifyOptions })
  })
}

t.test(
  'with allErrors, each error of the intended branch is reported once, along with other fields',
  async (t) => {
    const closed = (properties) => object(properties, { additionalProperties: false })
    const cases = [
      [
        object({ a: Integer(), b: Parcel, c: Role }),
        { a: 'x', b: { item: {} }, c: 1 },
        'v.a must be integer',
        'v.b.track is required',
        'v.b.item must be string',
        'v.c must be one of admin, guest'
      ],
      [
        Union([closed({ a: text() }), closed({ b: text() })]),
        { b: 'x', c: 1, d: 1 },
        'v.c is not allowed',
        'v.d is not allowed'
      ],
      [
        nullable({ type: 'object', propertyNames: { maxLength: 1 } }),
        { ab: 1 },
        'v must NOT have more than 1 characters',
        'v property name must be valid'
      ]
    ]
    await check(t, cases, {
      fastifyOptions: { ajv: { customOptions: { allErrors: true, removeAdditional: false } } }
    })
  }
)

t.test('unions are matched in the query string and in a content map', async (t) => {
  const api = await serve(t, {}, (app) => {
    const querystring = object({ size: Union([Integer({ minimum: 5 }), Literal('all')]) })
    app.get('/', { schema: { querystring } }, async () => 1)
    app.post(
      '/',
      { schema: { body: { content: { 'application/json': { schema: Pet } } } } },
      async () => 1
    )
  })
  t.equal((await api('/?size=3')).json.message, 'size must be >= 5')
  t.equal((await api('/?size=x')).json.message, 'size must be integer or all')
  t.equal((await api('/', { json: { kind: 'dog' } })).json.message, 'tricks is required')
})

t.test('errors that the schema does not explain are reported unchanged', async (t) => {
  const error = [
    { instancePath: '/v', keyword: 'odd', message: 'is odd' },
    { instancePath: '/v', keyword: 'anyOf', message: 'fits nothing' }
  ]
  const options = { validatorCompiler: () => () => ({ error }) }
  await check(
    t,
    [[Union([{ $ref: 'Elsewhere#' }, { $ref: '#/nowhere' }]), 1, 'v is odd', 'v fits nothing']],
    { options }
  )
})

t.test("with TypeBox's compilers, a union is described as far as the errors allow", async (t) => {
  const plain = COMMON.map(([schema, ...rest]) => [JSON.parse(JSON.stringify(schema)), ...rest])
  const Tuple = { type: 'array', prefixItems: [Integer()], items: Address }
  plain.push([TypeV1.Union([TypeV1.Null(), Tuple]), [1, {}], 'v.1.zip is required'])
  await check(t, plain, { options: { validatorCompiler: compilerV6 } })
  const v5Cases = [
    [Role, 'x', 'v must be one of admin, guest'],
    [nullable(Address), {}, 'v Expected union value']
  ]
  await check(t, v5Cases, {
    options: { validatorCompiler: compilerV5 },
    toBodySchema: (v) => object({ v })
  })
})

t.test("with Zod's compilers, only the intended branch is reported", async (t) => {
  const pet = z.union([
    z.object({ kind: z.literal('cat'), lives: z.number() }),
    z.object({ kind: z.literal('dog'), tricks: z.array(z.string()) })
  ])
  const role = z.union([z.literal('admin'), z.literal('guest')])
  const parcel = z.union([z.object({ order: z.string() }), z.object({ item: z.string() })])
  const missing = (type) => `Invalid input: expected ${type}, received undefined`
  const cases = [
    [z.union([z.null(), z.object({ zip: z.string() })]), {}, `v.zip ${missing('string')}`],
    [role, 'x', 'v must be one of admin, guest'],
    [z.union([role, z.number()]), 'x', 'v must be number or one of admin, guest'],
    [pet, { kind: 'dog', lives: 1 }, `v.tricks ${missing('array')}`],
    [
      z.array(z.union([z.null(), z.object({ pet })])),
      [{ pet: { kind: 'fish' } }],
      'v.0.pet.kind must be one of cat, dog'
    ],
    [parcel, {}, 'v must have a valid order, or item'],
    [
      z.union([z.object({ a: z.string() }), z.object({ a: z.number() })]),
      {},
      `v.a ${missing('string')}`
    ],
    [z.union([z.null(), z.object({ zip: z.string() })], 'Give an address'), {}, 'v Give an address']
  ]
  const customCompiler =
    ({ schema }) =>
    (data) => ({ error: schema.safeParse(data).error })
  const compilers = {
    'fastify-type-provider-zod': zodCompiler,
    'fastify-zod-openapi': zodOpenapi.validatorCompiler,
    'a custom compiler': customCompiler
  }
  for (const [name, validatorCompiler] of Object.entries(compilers)) {
    await t.test(name, (t) =>
      check(t, cases, { options: { validatorCompiler }, toBodySchema: (v) => z.object({ v }) })
    )
  }
})

t.test('a body at the size limit, full of failed unions, gives at most 100 details', async (t) => {
  const routes = (app) => app.post('/', { schema: { body: list(nullable(Pet)) } }, async () => 1)
  const api = await serve(t, {}, routes, { ajv: { customOptions: { allErrors: true } } })
  const body = `[${'{"kind":"dog"},'.repeat(69_900)}null]`
  const { data } = (await api('/', { body, headers: { 'content-type': 'application/json' } })).json
  t.strictSame([data.length, data[99].path], [100, '99.tricks'])
})

t.test('a branch is chosen among branches that are similar', async (t) => {
  const closed = (properties) => object(properties, { additionalProperties: false })
  await check(t, [
    [
      Union([
        object({ a: text(), b: text() }),
        object({ a: text({ minLength: 2 }), c: Type.Optional(text()) })
      ]),
      { a: 'x' },
      'v.a must NOT have fewer than 2 characters'
    ],
    [
      Union([object({ a: text(), b: text() }), object({ c: text(), d: text() })]),
      {},
      'v must have a and b, or c and d'
    ],
    [
      Union([{ type: 'integer', nullable: true }, Address]),
      'x',
      'v must be integer or null or object'
    ],
    [
      Union([object({ a: text(), b: text() }), object({ a: Integer() })]),
      { a: 'x' },
      'v.a must be integer'
    ]
  ])
  const Closed = closed({ zip: text() })
  const additionalPropertyCases = [Closed, nullable(Closed)].map((schema) => [
    schema,
    { zip: '1', x: 1 },
    'v.x is not allowed'
  ])
  await check(t, additionalPropertyCases, { options: { validatorCompiler: compilerV6 } })
})

t.test('a custom validator may leave out paths', async (t) => {
  const getDetails = async (error, body) => {
    const options = { schema: { body }, validatorCompiler: () => () => ({ error }) }
    const api = await serve(t, {}, (app) => app.post('/', options, async () => 1))
    return (await api('/', { json: {} })).json.data
  }
  const odd = [{ in: 'body', path: '', message: 'is odd' }]
  const both = [...odd, { in: 'body', path: '', message: 'fits nothing' }]
  const entries = [
    { keyword: 'odd', message: 'is odd' },
    { keyword: 'anyOf', message: 'fits nothing' }
  ]
  t.strictSame(await getDetails(entries, nullable(Address)), both)
  t.strictSame(await getDetails(entries, z.object({})), both)
  const withMembers = (members) => Object.assign(new Error('is odd'), members)
  t.strictSame(await getDetails(withMembers({ issues: [{ message: 'is odd' }] }), Address), odd)
  t.strictSame(
    await getDetails(
      withMembers({ name: 'ValidationError', inner: [], errors: ['is odd'] }),
      Address
    ),
    odd
  )
  const reworded = [{ keyword: 'errorMessage', message: 'is odd', params: { errors: [] } }]
  t.strictSame(await getDetails(reworded, Address), odd)
})
