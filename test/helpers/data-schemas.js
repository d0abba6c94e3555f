import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import TypeV1 from 'typebox'

// Generates random response schemas for property tests. Each sample has a `schema`, an arbitrary of
// matching `values`, and the `shared` schemas that it refers to. Values carry SECRET in undeclared
// keys, so a test can see when a serializer leaks.

export const SECRET = 'planted-secret'

let lastId = 0
const sample = (schema, values, ...parts) => ({
  schema,
  values,
  shared: parts.flatMap(({ shared }) => shared)
})
const record = (model, requiredKeys) =>
  fc.record({ ...model, undeclared: fc.constant(SECRET) }, { requiredKeys, noNullPrototype: true })
const orNull = (values) => fc.option(values, { freq: 3 })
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

const unusualLeaves = fc.constantFrom(
  sample({ const: '***' }, fc.constantFrom('***', SECRET)),
  sample(
    { type: 'object', properties: { id: Type.Integer(), a: false, b: true } },
    fc.constantFrom({ id: 1, b: 'b' }, { id: 1, a: SECRET })
  ),
  sample({ type: ['string', 'array'], items: Type.Object({}) }, fc.constantFrom('a', [{}]))
)

const hidesSecret = () => ({ type: 'object', properties: { id: Type.Integer() } })
const exposesSecret = () => ({
  type: 'object',
  properties: { id: Type.Integer(), undeclared: Type.String() }
})
const user = fc.constant({ id: 1, undeclared: SECRET })

/**
 * Schemas with an ambiguous `$ref`. Fastify's serializer resolves each to the schema that hides the
 * secret, but another resolver could pick the schema that exposes it.
 */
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
      { $id: `${id}a`, definitions: { user: { $id: '#user', ...hidesSecret() } } },
      { $id: `${id}b`, definitions: { user: { $id: '#user', ...exposesSecret() } } }
    ]
  }),
  (id) => ({
    schema: { $ref: id },
    shared: [
      {
        $id: id,
        definitions: { user: hidesSecret() },
        type: 'object',
        properties: {
          a: {
            $id: `${id}Inner`,
            definitions: { user: exposesSecret() },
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
    shared: [{ $id: id, definitions: { 'a%20b': hidesSecret(), 'a b': exposesSecret() } }]
  })
]
const ambiguous = fc.constantFrom(...ambiguities).map((build) => ({
  values: fc.record({ a: user }, { noNullPrototype: true }),
  ...build(`Twin${lastId++}`)
}))

export const { samples } = fc.letrec((tie) => {
  const inner = tie('samples')
  const typeBoxVersion = fc.constantFrom(Type, TypeV1)
  const objectOf = (properties, required = Object.keys(properties)) => ({
    type: 'object',
    properties,
    required
  })
  return {
    samples: fc.oneof(
      { maxDepth: 4, depthSize: 'medium' },
      leaves,
      unusualLeaves,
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
            typeBoxVersion,
            fc.boolean(),
            fc.constantFrom({}, { default: null }, { description: 'x' })
          )
          .map(([child, T, isNullFirst, options]) => {
            const branches = isNullFirst ? [T.Null(), child.schema] : [child.schema, T.Null()]
            return sample({ anyOf: branches, ...options }, orNull(child.values), child)
          })
      },
      inner.map((child) => {
        const $id = `Shared${lastId++}`
        return sample({ $ref: `${$id}#` }, child.values, child, {
          shared: [{ ...child.schema, $id }]
        })
      }),
      inner.map((child) => {
        const $id = `Chain${lastId++}`
        const schema = {
          ...objectOf({ a: child.schema, next: { anyOf: [{ $ref: $id }, { type: 'null' }] } }),
          $id
        }
        const last = record({ a: child.values, next: fc.constant(null) })
        return sample({ $ref: $id }, record({ a: child.values, next: orNull(last) }), child, {
          shared: [schema]
        })
      }),
      // The values belong to the second branch, and only their tag shows it. Serializing them with
      // the first branch would leak the secret.
      inner.map((child) => {
        const branch = (tag, extraProperties) =>
          objectOf({
            tag: Type.Union(tag.map((word) => Type.Literal(word))),
            a: child.schema,
            ...extraProperties
          })
        const schema = {
          anyOf: [branch(['x', 'y'], { undeclared: Type.String() }), branch(['v', 'w'])]
        }
        return sample(schema, record({ tag: fc.constantFrom('v', 'w'), a: child.values }), child)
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
      inner.map((child) =>
        sample(
          { type: 'object', additionalProperties: child.schema },
          fc.dictionary(words, child.values, { noNullPrototype: true }),
          child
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

const REPLACEMENTS = [
  undefined,
  null,
  'odd',
  1.5,
  [],
  [{ undeclared: SECRET }],
  { undeclared: SECRET },
  { a: { undeclared: SECRET } }
]

/**
 * Returns a copy of the value with one nested part replaced by a value that may not match the
 * schema. Each number picks a key at the next depth, and the last number picks the replacement.
 */
export function spoiled(value, [choice, ...rest]) {
  const keys = Object(value) === value ? Object.keys(value) : []
  if (!rest.length || !keys.length) return REPLACEMENTS[choice % REPLACEMENTS.length]
  const key = keys[choice % keys.length]
  return Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: spoiled(value[key], rest) })
}

/** Generates the second argument of `spoiled`. */
export const spoilings = fc.array(fc.nat(), { minLength: 1, maxLength: 4 })
