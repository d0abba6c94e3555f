import { createSchemaIndex, type SchemaIndex } from '../../schemas/json-schema/references.js'

/** The part of a Fastify instance that holds the schemas from `addSchema`. */
export interface SchemaStore {
  getSchemas(): Record<string, unknown>
}

const indexes = new WeakMap<SchemaStore, SchemaIndex>()

/**
 * The index of a scope's shared schemas. It is built once, so use it only after every plugin has
 * loaded.
 */
export function schemaIndexOf(scope: SchemaStore): SchemaIndex {
  const index = indexes.get(scope) ?? createSchemaIndex(() => Object.values(scope.getSchemas()))
  indexes.set(scope, index)
  return index
}
