import assert from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import { SEED } from '../../helpers/arbitraries.js'

// A sample is a schema, a value that matches it, and the shared schemas that it refers to.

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
        .map(([child, order]) =>
          combine({ anyOf: rotate([child.schema, { type: 'null' }], order) }, child.value, child)
        ),
      inner.map((child) => {
        const $id = `Shared${lastId++}`
        return combine({ $ref: `${$id}#` }, child.value, child, {
          shared: [{ ...child.schema, $id }]
        })
      }),
      // The branches share their keys, and differ only in the discriminator `tag`.
      fc.tuple(inner, inner, keyword, fc.nat(1)).map(([intended, other, keyword, order]) => {
        const branch = (tag, { schema }) => objectOf({ a: schema, tag: { const: tag } })
        const schema = {
          [keyword]: rotate([branch('intended', intended), branch('other', other)], order)
        }
        return combine(schema, { a: intended.value, tag: 'intended' }, intended, other)
      }),
      // The branches have no discriminator, and differ in their keys.
      fc.tuple(inner, inner, keyword, fc.nat(1)).map(([intended, other, keyword, order]) => {
        const branches = [
          objectOf({ a: intended.schema, b: {}, c: {} }),
          objectOf({ a: other.schema, x: {}, y: {} })
        ]
        return combine(
          { [keyword]: rotate(branches, order) },
          { a: intended.value, b: null, c: null },
          intended,
          other
        )
      })
    )
  }
})

const listPaths = (value, path) => [
  path,
  ...Object.entries(Object(value) === value ? value : {}).flatMap(([key, inner]) =>
    listPaths(inner, [...path, key])
  )
]

/** Makes the body invalid at one path, by deleting the value or by giving it another type. */
function breakAt(body, path, shouldDelete) {
  const parent = path.slice(0, -1).reduce((value, key) => value[key], body)
  const key = path.at(-1)
  const old = parent[key]
  if (!Array.isArray(parent) && (shouldDelete || old === null)) delete parent[key]
  else parent[key] = Object(old) === old && !Array.isArray(old) ? [1, 2] : { odd: true }
}

t.test(
  'if one path of a valid body is made invalid, the details name only that path',
  async (t) => {
    let checked = 0
    const property = fc.asyncProperty(
      sample,
      fc.boolean(),
      async ({ schema, value, shared }, allErrors) => {
        const app = Fastify({ ajv: { customOptions: { allErrors, strictTypes: false } } })
        await app.register(envelopePlugin)
        for (const sharedSchema of shared) app.addSchema(sharedSchema)
        app.post('/', { schema: { body: objectOf({ v: schema }) } }, async () => 1)
        const send = (payload) => app.inject({ method: 'POST', url: '/', payload })
        // Ajv's coercion in one branch can change a value so that it fails its own branch.
        fc.pre((await send({ v: value })).statusCode === 200)
        for (const path of listPaths(value, ['v']).slice(-12)) {
          for (const shouldDelete of [false, true]) {
            const body = JSON.parse(JSON.stringify({ v: value }))
            breakAt(body, path, shouldDelete)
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
    t.ok(checked > 1000, `${checked} paths were checked`)
  }
)
