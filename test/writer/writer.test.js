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

/** The data as each format's rules place it in the body. */
function placed(name, body, data) {
  const isList = data === null || Array.isArray(data)
  if (name === 'problem') return data
  if (name === 'acme') return { ...body, result: data }
  if (name === 'jarspec') return { ...body, data: isList ? data : [data] }
  if (name === 'jarspec-v2') return { ...body, data: typeof data === 'object' ? data : [data] }
  return { ...body, data }
}

// fast-json-stringify writes required keys first, and the formats fix their order.
function withRequired(schema, body) {
  if (!schema.properties || schema.additionalProperties !== false) return schema
  const present = Object.keys(schema.properties).filter((key) => key in body)
  const properties = Object.fromEntries(
    present.map((key) => [key, withRequired(schema.properties[key], body[key])])
  )
  return { ...schema, properties, required: [...new Set([...present, ...(schema.required ?? [])])] }
}

const notes = fc.option(
  fc.record({ message: text, links: fc.record({ nextPage: text }) }, { requiredKeys: [] }),
  { nil: undefined }
)
const routeCases = schemaWithValues.chain(([schema, values]) =>
  fc.tuple(
    fc.constant(schema),
    fc.array(fc.tuple(values, notes, text), { minLength: 3, maxLength: 3 })
  )
)

for (const format of [...builtInFormats, acme]) {
  t.test(`${format.name} equals fast-json-stringify on the whole envelope`, async (t) => {
    let compared = 0
    const property = fc.asyncProperty(routeCases, async ([schema, answers]) => {
      let answer
      const app = Fastify({ genReqId: () => answer[2] })
      await app.register(envelopePlugin, { format })
      app.get('/', { schema: { response: { 200: envelope(schema) } } }, (_, reply) => {
        reply.success(answer[0], answer[1])
      })
      const whole = bodySchema(format, 'success', schema)
      for (answer of answers) {
        const { body } = await app.inject('/')
        // The frame's values come from the answer, so the schema judges its keys, types and escapes.
        const expected = placed(format.name, JSON.parse(body), answer[0])
        if (body !== stringify(withRequired(whole, expected))(expected)) return false
        compared++
      }
      return true
    })
    await fc.assert(property, { seed: SEED, numRuns: 25 })
    t.equal(compared, 75)
  })
}

t.test('a key is taken out of serialized text as it would be out of the object', async (t) => {
  const objects = fc.dictionary(
    fc.oneof(text, fc.constant('message')),
    fc.oneof(text, fc.jsonValue())
  )
  const property = fc.property(objects, fc.constantFrom(0, 2), (object, indent) => {
    const json = JSON.stringify(object, null, indent)
    const { message, ...rest } = JSON.parse(json)
    const found = extractMember(json, 'message')
    const taken = found && [JSON.parse(found.value), JSON.parse(found.rest)]
    return (
      JSON.stringify(taken) === JSON.stringify(message === undefined ? undefined : [message, rest])
    )
  })
  t.doesNotThrow(() => fc.assert(property, { seed: SEED, numRuns: 500 }))
})
