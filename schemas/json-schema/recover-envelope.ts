// `addSchema` and JSON copies drop the symbol that marks an `envelope()`. This file recognises such
// an envelope by the title of its `debug` property, and marks it again.
import { isObject } from '../declaration/template.js'
import { followRefs, type LocatedSchema, withPortableRefs } from './dereference.js'
import { DEBUG_TITLES, dataSchemaOf, envelope, isEnvelope, isPaged } from './envelope.js'
import type { SchemaIndex } from './references.js'
import { anyOf, isNonJsonSchema, type JsonSchema, objectsIn } from './schema-tools.js'

/** The arguments that `envelope()` was called with. */
interface EnvelopeArguments {
  data: object
  paged: boolean
}

export const isEnvelopeCopy = ({ properties }: JsonSchema): boolean =>
  Object.values(DEBUG_TITLES).includes(Object(properties).debug?.title)

/**
 * `outerUnions` are the unions that are being searched already, one of which may refer to itself.
 */
function findEnvelope(
  start: LocatedSchema,
  index: SchemaIndex,
  outerUnions: JsonSchema[]
): EnvelopeArguments | undefined {
  if (isEnvelope(start.schema)) {
    return { data: dataSchemaOf(start.schema) as object, paged: isPaged(start.schema) }
  }
  const { schema, base } = followRefs(start, index)
  if (isEnvelopeCopy(schema)) {
    const { data, debug } = Object(schema.properties)
    return {
      data: withPortableRefs({ schema: data, base }, index),
      paged: debug.title === DEBUG_TITLES.paged
    }
  }
  if (outerUnions.includes(schema)) return undefined

  const branches = objectsIn(schema.anyOf ?? schema.oneOf ?? schema.allOf)
  const found = branches.map((branch) =>
    findEnvelope({ schema: branch, base }, index, [...outerUnions, schema])
  )
  if (!found.some(Boolean)) return undefined
  const dataSchemas = branches.map(
    (branch, at) => found[at]?.data ?? withPortableRefs({ schema: branch, base }, index)
  )
  return {
    data: schema.allOf ? { allOf: dataSchemas } : anyOf(dataSchemas),
    paged: found.some((branch) => branch?.paged)
  }
}

/**
 * Returns the envelope that a schema is a copy of, refers to, or has among its branches.
 * Any other schema is returned as it is.
 */
export function recoverEnvelope(schema: unknown, index: SchemaIndex): unknown {
  if (!isObject(schema) || isEnvelope(schema) || isNonJsonSchema(schema)) return schema
  const found = findEnvelope({ schema, base: schema }, index, [])
  // The spread drops the envelope's hidden `content` map, which Fastify has not seen for this
  // schema.
  return found ? { ...envelope(found.data, { paged: found.paged }) } : schema
}
