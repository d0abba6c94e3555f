import { withoutLocalRefs } from '../../schemas/json-schema/local-refs.js'
import { isNonJsonSchema, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { warnOnce } from '../base/warnings.js'

/** The Standard JSON Schema interface, which Zod has since 4.2. */
interface Standard {
  '~standard'?: { jsonSchema?: { output(options: object): JsonSchema } }
}

interface ZodOverride {
  zodSchema: { def?: { type?: string } }
  jsonSchema: JsonSchema
}

/** Zod refuses to describe a date, which the serializer writes as text, and repeats its own `id`. */
function override({ zodSchema, jsonSchema }: ZodOverride): void {
  if (zodSchema.def?.type === 'date')
    Object.assign(jsonSchema, { type: 'string', format: 'date-time' })
  delete jsonSchema.id
}

/** A schema of Zod or its like as JSON Schema, by its own conversion. Any other stays as it is. */
export function toJsonSchema(schema: object): JsonSchema {
  if (!isNonJsonSchema(schema)) return schema as JsonSchema
  const converter = (schema as Standard)['~standard']?.jsonSchema
  if (!converter) {
    warnOnce(
      'FST_ENVELOPE_NO_JSON_SCHEMA',
      'A schema does not implement Standard JSON Schema, so the OpenAPI document shows its data as anything'
    )
    return {}
  }
  const { $schema: _, ...converted } = converter.output({
    target: 'draft-07',
    libraryOptions: { unrepresentable: 'any', override }
  })
  return withoutLocalRefs(converted)
}
