import assert from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import { SEED } from '../../helpers/arbitraries.js'

// A sample is a schema, a value that fits it, and the shared schemas that it refers to.

let lastId = 0
const objectOf = (properties) => ({ type: 'object', required: Object.keys(properties), properties })
const combine = (schema, value, ...parts) => ({
  schema,
  value,
  shared: parts.flatMap(({ shared }) => shared)
})
const rotate = (items, by) => [
  ...items.slice(by % items.length),
  ...items.slice(0, by % items.length)
]

const { sample } = fc.letrec((tie) => {
  const inner = tie('sample')
  const keyword = fc.constantFrom('anyOf', 'oneOf')
  const leaf = fc.constantFrom(
    combine({ type: 'integer', minimum: 1 }, 7),
    combine({ type: 'string', minLength: 2 }, 'text'),
    combine({ enum: ['a', 'b'] }, 'b'),
    combine({ anyOf: ['a', 'b', 'c'].map((value) => ({ type: 'string', const: value })) }, 'c')
  )
  return {
    sample: fc.oneof(
      { maxDepth: 5, depthSize: 'large' },
      leaf,
      inner.map((item) =>
        combine({ type: 'array', items: item.schema }, [item.value, item.value], item)
      ),
      fc
        .tuple(inner, inner)
        .map(([a, b]) =>
          combine(objectOf({ a: a.schema, b: b.schema }), { a: a.value, b: b.value }, a, b)
        ),
      fc
        .tuple(inner, fc.nat(1))
        .map(([some, order]) =>
          combine({ anyOf: rotate([some.schema, { type: 'null' }], order) }, some.value, some)
        ),
      inner.map((some) => {
        const $id = `Shared${lastId++}`
        return combine({ $ref: `${$id}#` }, some.value, some, { shared: [{ ...some.schema, $id }] })
      }),
      // The branches share their keys, and only the tag tells them apart.
      fc.tuple(inner, inner, keyword, fc.nat(1)).map(([meant, other, keyword, order]) => {
        const branch = (tag, { schema }) => objectOf({ a: schema, tag: { const: tag } })
        const schema = {
          [keyword]: rotate([branch('meant', meant), branch('other', other)], order)
        }
        return combine(schema, { a: meant.value, tag: 'meant' }, meant, other)
      }),
      // Only their keys tell them apart.
      fc.tuple(inner, inner, keyword, fc.nat(1)).map(([meant, other, keyword, order]) => {
        const branches = [
          objectOf({ a: meant.schema, b: {}, c: {} }),
          objectOf({ a: other.schema, x: {}, y: {} })
        ]
        return combine(
          { [keyword]: rotate(branches, order) },
          { a: meant.value, b: null, c: null },
          meant,
          other
        )
      })
    )
  }
})

const placesIn = (value, path) => [
  path,
  ...Object.entries(Object(value) === value ? value : {}).flatMap(([key, inner]) =>
    placesIn(inner, [...path, key])
  )
]

/** Takes a property away, or puts a value of another kind in its place. */
function breakAt(body, path, removes) {
  const parent = path.slice(0, -1).reduce((value, key) => value[key], body)
  const key = path.at(-1)
  const old = parent[key]
  if (!Array.isArray(parent) && (removes || old === null)) delete parent[key]
  else parent[key] = Object(old) === old && !Array.isArray(old) ? [1, 2] : { odd: true }
}

t.test('break one place, and the details name that place and no other', async (t) => {
  let checked = 0
  const property = fc.asyncProperty(
    sample,
    fc.boolean(),
    async ({ schema, value, shared }, allErrors) => {
      const app = Fastify({ ajv: { customOptions: { allErrors, strictTypes: false } } })
      await app.register(envelopePlugin)
      for (const one of shared) app.addSchema(one)
      app.post('/', { schema: { body: objectOf({ v: schema }) } }, async () => 1)
      const send = (payload) => app.inject({ method: 'POST', url: '/', payload })
      // Ajv's coercion in one branch can spoil a value that fits another.
      fc.pre((await send({ v: value })).statusCode === 200)
      for (const path of placesIn(value, ['v']).slice(-12)) {
        for (const removes of [false, true]) {
          const body = JSON.parse(JSON.stringify({ v: value }))
          breakAt(body, path, removes)
          const { data } = (await send(body)).json()
          assert.deepEqual(
            data.map((detail) => detail.path),
            [path.join('.')],
            JSON.stringify({ body, data })
          )
          checked++
        }
      }
    }
  )
  await fc.assert(property, {
    seed: SEED,
    numRuns: Number(process.env.RUNS ?? 120),
    includeErrorInReport: true
  })
  t.ok(checked > 1000, `${checked} places`)
})
