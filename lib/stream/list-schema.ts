// A streamed list is serialized in slices, which is right only if one schema applies to every row.
import { isObject } from '../../schemas/declaration/template.js'
import {
  createResolver,
  type Resolve,
  type SchemaIndex
} from '../../schemas/json-schema/references.js'
import {
  isNonJsonSchema,
  type JsonSchema,
  objectsIn,
  unwrapFluentSchema
} from '../../schemas/json-schema/schema-tools.js'

/** Returns the schemas, together with their `$ref` targets and the branches of their unions. */
function withAlternatives(schemas: unknown[], resolve: Resolve): JsonSchema[] {
  const all = new Set(objectsIn(schemas))
  for (const schema of all) {
    const { allOf, anyOf, oneOf, then, else: otherwise } = schema
    const parts = [resolve(schema), allOf, anyOf, oneOf, then, otherwise].flat()
    for (const part of objectsIn(parts)) all.add(part)
  }
  return [...all]
}

/**
 * Returns `false` for a tuple, a constant or a union of different lists, where a row's JSON depends
 * on its position or on the other rows. `key` is the list's property, or `undefined` if it is the
 * data.
 */
export function hasOneRowSchema(
  dataSchema: unknown,
  key: string | undefined,
  schemaIndex: SchemaIndex
): boolean {
  const schema = unwrapFluentSchema(dataSchema)
  if (!isObject(schema) || isNonJsonSchema(schema)) return true
  const resolve = createResolver(schema, schemaIndex)
  let lists = withAlternatives([schema], resolve)
  if (key !== undefined) {
    const propertySchemas = lists.map(({ properties }) => Object(properties)[key])
    lists = withAlternatives(propertySchemas, resolve)
  }
  const hasFixedRows = lists.some(
    (list) => Array.isArray(list.items) || 'prefixItems' in list || 'const' in list
  )
  const rowSchemas = new Set(lists.flatMap(({ items }) => JSON.stringify(items) ?? []))
  return !hasFixedRows && rowSchemas.size <= 1
}
