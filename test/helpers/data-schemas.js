import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import TypeV1 from 'typebox'

// A sample is a schema, an arbitrary of values that fit it, and the shared schemas that it refers to.

export const SECRET = 'planted-secret'

let lastId = 0
const sample = (schema, values, ...parts) => ({
  schema,
  values,
  shared: parts.flatMap(({ shared }) => shared)
})
const record = (model, requiredKeys) =>
  fc.record({ ...model, undeclared: fc.constant(SECRET) }, { requiredKeys, noNullPrototype: true })
const maybe = (values) => fc.option(values, { freq: 3 })
const words = fc.constantFrom('a', 'b"', '')
const literals = (T) => T.Union(['a', 'b"', ''].map((word) => T.Literal(word)))

const leaves = fc.constantFrom(
  sample(Type.String(), fc.string()),
  sample(Type.String({ default: 'preset' }), fc.string()),
  sample(Type.Integer(), fc.integer()),
  sample(Type.Boolean(), fc.boolean()),
  sample(
    Type.String({ format: 'date-time' }),
    fc.constantFrom(new Date(0), '2026-01-01T00:00:00Z')
  ),
  sample(Type.Any(), fc.jsonValue({ maxDepth: 0 })),
  sample(literals(Type), words),
  sample(literals(TypeV1), words),
  sample(TypeV1.Enum(['a', 'b"', '']), words),
  sample({ enum: [1, 2] }, fc.constantFrom(1, 2))
)

const oddLeaves = fc.constantFrom(
  sample({ const: '***' }, fc.constantFrom('***', SECRET)),
  sample(
    { type: 'object', properties: { id: Type.Integer(), a: false, b: true } },
    fc.constantFrom({ id: 1, b: 'b' }, { id: 1, a: SECRET })
  ),
  sample({ type: ['string', 'array'], items: Type.Object({}) }, fc.constantFrom('a', [{}]))
)

const narrow = () => ({ type: 'object', properties: { id: Type.Integer() } })
const wide = () => ({
  type: 'object',
  properties: { id: Type.Integer(), undeclared: Type.String() }
})
const user = fc.constant({ id: 1, undeclared: SECRET })

/** References that lead to the narrow schema in Fastify's serializer, and to the wide one if read otherwise. */
const ambiguities = [
  (id) => ({
    schema: {
      type: 'object',
      properties: {
        b: { $ref: `${id}a#user` },
        c: { $ref: `${id}b#user` },
        a: { $ref: `${id}a#user` }
      }
    },
    shared: [
      { $id: `${id}a`, definitions: { user: { $id: '#user', ...narrow() } } },
      { $id: `${id}b`, definitions: { user: { $id: '#user', ...wide() } } }
    ]
  }),
  (id) => ({
    schema: { $ref: id },
    shared: [
      {
        $id: id,
        definitions: { user: narrow() },
        type: 'object',
        properties: {
          a: {
            $id: `${id}Inner`,
            definitions: { user: wide() },
            type: 'array',
            items: { $ref: '#/definitions/user' }
          }
        }
      }
    ],
    values: fc.record({ a: fc.tuple(user) }, { noNullPrototype: true })
  }),
  (id) => ({
    schema: { type: 'object', properties: { a: { $ref: `${id}#/definitions/a%20b` } } },
    shared: [{ $id: id, definitions: { 'a%20b': narrow(), 'a b': wide() } }]
  })
]
const ambiguous = fc.constantFrom(...ambiguities).map((make) => ({
  values: fc.record({ a: user }, { noNullPrototype: true }),
  ...make(`Twin${lastId++}`)
}))

export const { samples } = fc.letrec((tie) => {
  const inner = tie('samples')
  const generation = fc.constantFrom(Type, TypeV1)
  const objectOf = (properties, required = Object.keys(properties)) => ({
    type: 'object',
    properties,
    required
  })
  return {
    samples: fc.oneof(
      { maxDepth: 4, depthSize: 'medium' },
      leaves,
      oddLeaves,
      ambiguous,
      inner.map((item) =>
        sample({ type: 'array', items: item.schema }, fc.array(item.values, { maxLength: 2 }), item)
      ),
      fc
        .tuple(inner, inner, fc.subarray(['a', 'b']))
        .map(([a, b, required]) =>
          sample(
            objectOf({ a: a.schema, b: b.schema }, required),
            record({ a: a.values, b: b.values }, [...required, 'undeclared']),
            a,
            b
          )
        ),
      {
        weight: 3,
        arbitrary: fc
          .tuple(
            inner,
            generation,
            fc.boolean(),
            fc.constantFrom({}, { default: null }, { description: 'x' })
          )
          .map(([some, T, isFirst, options]) => {
            const branches = isFirst ? [T.Null(), some.schema] : [some.schema, T.Null()]
            return sample({ anyOf: branches, ...options }, maybe(some.values), some)
          })
      },
      inner.map((some) => {
        const $id = `Shared${lastId++}`
        return sample({ $ref: `${$id}#` }, some.values, some, { shared: [{ ...some.schema, $id }] })
      }),
      inner.map((some) => {
        const $id = `Chain${lastId++}`
        const schema = {
          ...objectOf({ a: some.schema, next: { anyOf: [{ $ref: $id }, { type: 'null' }] } }),
          $id
        }
        const last = record({ a: some.values, next: fc.constant(null) })
        return sample({ $ref: $id }, record({ a: some.values, next: maybe(last) }), some, {
          shared: [schema]
        })
      }),
      // Only the tag keeps the first branch from writing what the second filters out.
      inner.map((some) => {
        const branch = (tag, more) =>
          objectOf({
            tag: Type.Union(tag.map((word) => Type.Literal(word))),
            a: some.schema,
            ...more
          })
        const schema = {
          anyOf: [branch(['x', 'y'], { undeclared: Type.String() }), branch(['v', 'w'])]
        }
        return sample(schema, record({ tag: fc.constantFrom('v', 'w'), a: some.values }), some)
      }),
      fc
        .tuple(inner, inner)
        .map(([a, b]) =>
          sample(
            { type: 'object', allOf: [objectOf({ a: a.schema }), objectOf({ b: b.schema })] },
            record({ a: a.values, b: b.values }),
            a,
            b
          )
        ),
      inner.map((some) =>
        sample(
          { type: 'object', additionalProperties: some.schema },
          fc.dictionary(words, some.values, { noNullPrototype: true }),
          some
        )
      ),
      fc
        .tuple(inner, inner)
        .map(([a, b]) =>
          sample({ type: 'array', items: [a.schema, b.schema] }, fc.tuple(a.values, b.values), a, b)
        )
    )
  }
})

const ODD = [
  undefined,
  null,
  'odd',
  1.5,
  [],
  [{ undeclared: SECRET }],
  { undeclared: SECRET },
  { a: { undeclared: SECRET } }
]

/** A copy of the value with one place, at any depth, replaced by something that may not fit. */
export function spoiled(value, [choice, ...rest]) {
  const keys = Object(value) === value ? Object.keys(value) : []
  if (!rest.length || !keys.length) return ODD[choice % ODD.length]
  const key = keys[choice % keys.length]
  return Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: spoiled(value[key], rest) })
}

export const spoilings = fc.array(fc.nat(), { minLength: 1, maxLength: 4 })
