import { withoutLocalRefs } from '../../schemas/json-schema/local-refs.js'
import { isNonJsonSchema, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { warnOnce } from '../base/warnings.js'

/** The Standard JSON Schema interface, which Zod has since 4.2. */
interface StandardJsonSchema {
  '~standard'?: { jsonSchema?: { output(options: object): JsonSchema } }
}

interface ZodOverrideContext {
  zodSchema: {
    def?: { type?: string; in?: object; reverseTransform?: unknown }
    meta?(): object | undefined
  }
  jsonSchema: JsonSchema
}

/** Corrects each schema that Zod's converter produces. */
function adjustZodOutput({ zodSchema, jsonSchema }: ZodOverrideContext): void {
  // A codec is encoded before it is sent, so the client gets its input form.
  if (zodSchema.def?.reverseTransform) {
    for (const keyword of Object.keys(jsonSchema)) delete jsonSchema[keyword]
    Object.assign(jsonSchema, toJsonSchema(zodSchema.def.in as object), zodSchema.meta?.())
  }
  // Zod has no JSON Schema for a `Date`, but the serializer writes one as an ISO 8601 string.
  if (zodSchema.def?.type === 'date') {
    Object.assign(jsonSchema, { type: 'string', format: 'date-time' })
  }
  // Zod copies `.meta({ id })` into its output, where `id` is not a valid keyword.
  delete jsonSchema.id
}

/**
 * Converts a schema from a library such as Zod to JSON Schema. JSON Schema is returned as it is.
 */
export function toJsonSchema(schema: object): JsonSchema {
  if (!isNonJsonSchema(schema)) return schema as JsonSchema
  const converter = (schema as StandardJsonSchema)['~standard']?.jsonSchema
  if (!converter) {
    warnOnce(
      'FST_ENVELOPE_NO_JSON_SCHEMA',
      'A schema does not implement Standard JSON Schema, so the OpenAPI document allows any value for its data'
    )
    return {}
  }
  const { $schema: _, ...converted } = converter.output({
    target: 'draft-07',
    libraryOptions: { unrepresentable: 'any', override: adjustZodOutput }
  })
  return withoutLocalRefs(converted)
}
