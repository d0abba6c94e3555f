import fc from 'fast-check'
import stringify from 'fast-json-stringify'
import Fastify from 'fastify'
import envelopePlugin, { envelope } from 'fastify-envelope'
import t from 'tap'
import { extractMember } from '../../dist/lib/base/json-text.js'
import { builtInFormats } from '../../dist/schemas/formats/index.js'
import { bodySchema } from '../../dist/schemas/json-schema/body-schema.js'
import { SEED, schemaWithValues, text } from '../helpers/arbitraries.js'
import { acme } from '../helpers/sample-api.js'

/** Returns the body with the data put where the named format should have it. */
function withData(name, body, data) {
  const isList = data === null || Array.isArray(data)
  if (name === 'problem') return data
  if (name === 'acme') return { ...body, result: data }
  if (name === 'jarspec') return { ...body, data: isList ? data : [data] }
  if (name === 'jarspec-v2') return { ...body, data: typeof data === 'object' ? data : [data] }
  return { ...body, data }
}

// fast-json-stringify writes required keys first. Marking all of the body's keys as required keeps
// them in the format's order.
function withRequired(schema, body) {
  if (!schema.properties || schema.additionalProperties !== false) return schema
  const present = Object.keys(schema.properties).filter((key) => key in body)
  const properties = Object.fromEntries(
    present.map((key) => [key, withRequired(schema.properties[key], body[key])])
  )
  return { ...schema, properties, required: [...new Set([...present, ...(schema.required ?? [])])] }
}

const successOptions = fc.option(
  fc.record({ message: text, links: fc.record({ nextPage: text }) }, { requiredKeys: [] }),
  { nil: undefined }
)
const routeCases = schemaWithValues.chain(([schema, values]) =>
  fc.tuple(
    fc.constant(schema),
    fc.array(fc.record({ data: values, options: successOptions, requestId: text }), {
      minLength: 3,
      maxLength: 3
    })
  )
)

for (const format of [...builtInFormats, acme]) {
  t.test(`${format.name} writes the same body as fast-json-stringify`, async (t) => {
    let compared = 0
    const property = fc.asyncProperty(routeCases, async ([schema, scenarios]) => {
      let scenario
      const app = Fastify({ genReqId: () => scenario.requestId })
      await app.register(envelopePlugin, { format })
      app.get('/', { schema: { response: { 200: envelope(schema) } } }, (_, reply) => {
        reply.success(scenario.data, scenario.options)
      })
      const envelopeSchema = bodySchema(format, 'success', schema)
      for (scenario of scenarios) {
        const { body } = await app.inject('/')
        // The envelope's values are copied from the response, so the comparison checks only their
        // keys, types and escaping. The data is checked in full.
        const expected = withData(format.name, JSON.parse(body), scenario.data)
        if (body !== stringify(withRequired(envelopeSchema, expected))(expected)) return false
        compared++
      }
      return true
    })
    await fc.assert(property, { seed: SEED, numRuns: 25 })
    t.equal(compared, 75)
  })
}

t.test(
  'extractMember removes a key from JSON text as destructuring does from the object',
  async (t) => {
    const objects = fc.dictionary(
      fc.oneof(text, fc.constant('message')),
      fc.oneof(text, fc.jsonValue())
    )
    const property = fc.property(objects, fc.constantFrom(0, 2), (object, indent) => {
      const json = JSON.stringify(object, null, indent)
      const { message, ...rest } = JSON.parse(json)
      const found = extractMember(json, 'message')
      const extracted = found && [JSON.parse(found.value), JSON.parse(found.rest)]
      return (
        JSON.stringify(extracted) ===
        JSON.stringify(message === undefined ? undefined : [message, rest])
      )
    })
    t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 500 }))
  }
)
