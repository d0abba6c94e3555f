import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { type JsonSchema, mapChildren } from '../../schemas/json-schema/schema-tools.js'
import { getRuleKeywords } from './supported-schemas.js'

/**
 * Follows `$ref`s and returns the final target. A schema is returned unchanged if it has no `$ref`
 * that resolves, or if it has other rules next to its `$ref`.
 */
export function followBareRefs(schema: JsonSchema, resolve: Resolve): JsonSchema {
  const target = getRuleKeywords(schema).length === 1 ? resolve(schema) : undefined
  return target ? followBareRefs(target, resolve) : schema
}

/**
 * Builds a copy of a schema that refers to no other schema. The target of each `$ref` is copied
 * into the `definitions` of the result.
 */
export class SelfContainedSchemaBuilder {
  private readonly definitions: Record<string, unknown> = {}
  private readonly namesByVariant = new Map<string, Map<JsonSchema, string>>()

  constructor(readonly resolve: Resolve) {}

  /**
   * Adds the result of `build` to the definitions, and returns a `$ref` to it. `variant` names the
   * kind of rewrite. Each variant of a schema is built only once, so that recursion terminates.
   */
  define(variant: string, schema: JsonSchema, build: () => unknown): JsonSchema {
    const names = this.namesByVariant.get(variant) ?? new Map<JsonSchema, string>()
    this.namesByVariant.set(variant, names)
    if (!names.has(schema)) {
      const name = `${variant}${names.size}`
      names.set(schema, name)
      this.definitions[name] = build()
    }
    return { $ref: `#/definitions/${names.get(schema)}` }
  }

  /** Copies a schema without its annotations, and applies `change` to each direct subschema. */
  mapSubschemas(
    schema: JsonSchema,
    change: (child: unknown, keyword: string) => unknown
  ): JsonSchema {
    const rules = getRuleKeywords(schema).map((keyword) => [keyword, schema[keyword]])
    return mapChildren(Object.fromEntries(rules), change)
  }

  /** Returns a deep copy that validates and serializes exactly as the original does. */
  copy(schema: unknown): unknown {
    if (!isObject(schema) || Array.isArray(schema)) return schema
    const copy = this.mapSubschemas(schema, (child) => this.copy(child))
    const target = this.resolve(schema)
    return target ? { ...copy, ...this.define('same', target, () => this.copy(target)) } : copy
  }

  /** Returns the root schema with all the collected definitions. */
  finish(root: unknown): JsonSchema {
    return { ...(root as JsonSchema), definitions: this.definitions }
  }
}
