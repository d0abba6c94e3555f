import { followRefs, toEditableSchema } from '../../schemas/json-schema/dereference.js'
import { withoutLocalRefs } from '../../schemas/json-schema/local-refs.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'

/**
 * Returns a failure's data schema without `message` in `required`. When a handler sends a plain
 * object with a failure status, the object's `message` moves from the data into the envelope.
 * A reference to a shared schema that does not require `message` stays a reference.
 *
 * `ancestors` holds the enclosing unions, in order to stop at a branch that refers back to one.
 */
export function withOptionalMessage(
  data: JsonSchema,
  schemaIndex: SchemaIndex,
  ancestors: JsonSchema[] = []
): JsonSchema {
  const source = withoutLocalRefs(data)
  const target = followRefs({ schema: source, base: source }, schemaIndex).schema
  if (ancestors.includes(target)) return data
  const copy = toEditableSchema(source, schemaIndex)
  let isChanged = false

  if (Array.isArray(copy.required) && copy.required.includes('message')) {
    const required = copy.required.filter((name) => name !== 'message')
    delete copy.required
    if (required.length > 0) copy.required = required
    isChanged = true
  }
  for (const keyword of ['allOf', 'anyOf', 'oneOf']) {
    const branches = objectsIn(copy[keyword])
    const newBranches = branches.map((branch) =>
      withOptionalMessage(branch, schemaIndex, [...ancestors, target])
    )
    if (newBranches.every((branch, index) => branch === branches[index])) continue
    delete copy[keyword]
    // Without its message, the data may match several branches, which `oneOf` would reject.
    copy[keyword === 'oneOf' ? 'anyOf' : keyword] = newBranches
    isChanged = true
  }
  return isChanged ? copy : source
}
