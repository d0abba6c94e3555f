// Describing a failed union must take time in proportion to its size. Timing is unreliable in a
// test, so these tests count how often the plugin reads the validator's errors and the literals.
import { TypeBoxValidatorCompiler } from '@fastify/type-provider-typebox'
import ajvErrors from 'ajv-errors'
import { validatorCompiler as zodCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { serve } from '../../helpers/server.js'

const SMALL = 10
const LARGE = 40
// Linear work grows 4 times from SMALL to LARGE, and quadratic work up to 16 times.
const MAX_GROWTH = 5

let reads = 0

function countReads(error) {
  // ajv-errors keeps the errors that it replaced in `params.errors`.
  if (error.keyword === 'errorMessage') error.params.errors = error.params.errors.map(countReads)
  return new Proxy(error, {
    get(target, key) {
      reads++
      return target[key]
    }
  })
}

const times = (size, create) => Array.from({ length: size }, (_, index) => create(index))
const union = (size, create) => ({ anyOf: times(size, create) })
const object = (properties) => ({ type: 'object', required: Object.keys(properties), properties })
const literal = (index) => ({
  type: 'string',
  get const() {
    reads++
    return `z${index}`
  }
})
const literals = (size) => union(size, literal)
const tagged = (size) =>
  union(size, (index) => object({ kind: literal(index), [`p${index}`]: { type: 'integer' } }))
const zodTagged = (size) =>
  z.union(times(size, (index) => z.object({ kind: z.literal(`z${index}`), a: z.string('Give a') })))

const allErrors = { customOptions: { allErrors: true } }
const withAjvErrors = {
  customOptions: { allErrors: true, removeAdditional: false },
  plugins: [ajvErrors]
}
const oneOfAll = (size) => `must be one of ${times(size, (index) => `z${index}`).join(', ')}`

// Each case validates `value` as the property `v`. The defaults are the value 'x', and a message
// that lists all the literals.
const CASES = {
  consts: (size) => ({ schema: literals(size) }),
  enums: (size) => ({ schema: union(size, (index) => ({ enum: [`z${index}`] })) }),
  'a boolean among the literals': (size) => ({
    schema: { anyOf: [...times(size, literal), { const: true }] },
    message: `v ${oneOfAll(size)}, true`
  }),
  'branches behind $ref': (size) => ({
    shared: times(size, (index) => ({ $id: `Zone${index}`, ...literal(index) })),
    schema: union(size, (index) => ({ $ref: `Zone${index}#` }))
  }),
  'nested unions': (size) => ({
    schema: union(size / 5, (outer) => union(5, (inner) => literal(outer * 5 + inner)))
  }),
  'a chain of unions': (size) => ({
    schema: times(size, literal).reduce((chain, next) => ({ anyOf: [chain, next] }))
  }),
  'a nullable union behind $ref': (size) => ({
    shared: [{ $id: 'Zone', ...literals(size) }],
    schema: { anyOf: [{ $ref: 'Zone#' }, { type: 'null' }] },
    message: `v ${oneOfAll(size)}, null`
  }),
  'array items with allErrors': (size) => ({
    schema: { type: 'array', items: literals(size) },
    value: ['x', 'y'],
    ajv: allErrors,
    message: `v.0 ${oneOfAll(size)}`
  }),
  'a coerced query string': (size) => ({
    schema: union(size, (index) => ({ type: 'integer', const: index })),
    query: '?v=-1',
    message: `v must be one of ${times(size, String).join(', ')}`
  }),
  'a known discriminator': (size) => ({
    schema: tagged(size),
    value: { kind: 'z7' },
    ajv: allErrors,
    message: 'v.p7 is required'
  }),
  'an unknown discriminator': (size) => ({
    schema: tagged(size),
    value: { kind: 'x' },
    ajv: allErrors,
    message: `v.kind ${oneOfAll(size)}`
  }),
  'objects that share a large union': (size) => ({
    schema: {
      // `addSchema` would copy the literals, without the getters that count the reads.
      definitions: { zone: literals(size) },
      ...union(size, (index) => ({
        type: 'object',
        properties: { zone: { $ref: '#/properties/v/definitions/zone' }, kind: literal(index) }
      }))
    },
    value: { kind: 'x' },
    // Otherwise Ajv compiles a copy of the shared union for each branch, which takes long.
    ajv: { customOptions: { inlineRefs: false } },
    message: `v.kind ${oneOfAll(size)}`
  }),
  'objects among literals': (size) => ({
    schema: union(size, (index) => (index % 2 ? literal(index) : object({ a: {} }))),
    value: {},
    message: 'v.a is required'
  }),
  'objects that restrict their keys': (size) => ({
    schema: union(size, (index) =>
      index % 2 ? { type: 'object', propertyNames: literal(index) } : object({ a: {} })
    ),
    value: { b: 1 },
    message: 'v.a is required'
  }),
  ranges: (size) => ({
    schema: union(size, (index) => ({ type: 'integer', minimum: index + 1 })),
    value: 0,
    message: `v must ${times(size, (index) => `be >= ${index + 1}`).join(' or ')}`
  }),
  patterns: (size) => ({
    schema: union(size, (index) => ({ type: 'string', pattern: `^${index}` })),
    message: `v must ${times(size, (index) => `match pattern "^${index}"`).join(' or ')}`
  }),
  'ajv-errors on each branch': (size) => ({
    schema: union(size, (index) => ({ ...literal(index), errorMessage: 'must be a zone' })),
    ajv: withAjvErrors,
    message: 'v must be a zone'
  }),
  'ajv-errors on a union of objects': (size) => {
    const shape = (index) => ({ ...object({ [`p${index}`]: {} }), additionalProperties: index > 0 })
    const shapes = { anyOf: [{ type: 'null' }, ...times(size, shape)] }
    return {
      schema: { anyOf: [{ ...shapes, errorMessage: 'must be a shape' }, { type: 'null' }] },
      value: { other: 1 },
      ajv: withAjvErrors,
      message: 'v must be a shape'
    }
  },
  "TypeBox's validator": (size) => ({
    schema: literals(size),
    validatorCompiler: TypeBoxValidatorCompiler
  }),
  'Zod literals': (size) => ({
    schema: z.union(times(size, (index) => z.literal(`z${index}`))),
    validatorCompiler: zodCompiler
  }),
  'Zod objects': (size) => ({
    schema: zodTagged(size),
    value: { kind: 'z7' },
    validatorCompiler: zodCompiler,
    message: 'v.a: Give a'
  })
}

/** Sends the invalid value, checks the message, and returns the number of reads. */
async function countReadsFor(t, createCase, size) {
  const {
    schema,
    shared = [],
    value = 'x',
    query,
    ajv,
    validatorCompiler,
    message
  } = createCase(size)
  const root = validatorCompiler === zodCompiler ? z.object({ v: schema }) : object({ v: schema })
  const route = {
    schema: query ? { querystring: root } : { body: root },
    validatorCompiler,
    attachValidation: true
  }
  const routes = (app) => {
    for (const sharedSchema of shared) app.addSchema(sharedSchema)
    app.post('/', route, async ({ validationError }) => {
      validationError.validation = validationError.validation.map(countReads)
      reads = 0
      throw validationError
    })
  }
  const api = await serve(t, {}, routes, { ajv })
  const { json } = await api(`/${query ?? ''}`, { json: { v: value } })

  // A detail's message is cut after 256 characters.
  const expected = message ?? `v ${oneOfAll(size)}`
  t.equal(json.message.slice(0, 250), expected.slice(0, 250), `the message for ${size} branches`)
  return reads
}

for (const [name, createCase] of Object.entries(CASES)) {
  t.test(`describing a failed union takes linear work: ${name}`, async (t) => {
    const small = await countReadsFor(t, createCase, SMALL)
    const large = await countReadsFor(t, createCase, LARGE)
    t.ok(large < small * MAX_GROWTH, `${small} reads for ${SMALL} branches, ${large} for ${LARGE}`)
  })
}
