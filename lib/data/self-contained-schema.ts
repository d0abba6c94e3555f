import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { type JsonSchema, mapChildren } from '../../schemas/json-schema/schema-tools.js'
import { rulesOf } from './understood.js'

/** What a plain reference leads to. One with rules beside it, or with no target, stays as it is. */
export function targetOf(schema: JsonSchema, resolve: Resolve): JsonSchema {
  const target = rulesOf(schema).length === 1 ? resolve(schema) : undefined
  return target ? targetOf(target, resolve) : schema
}

/** Builds copies of schemas that need nothing outside themselves: what they refer to goes under `definitions`. */
export class Standalone {
  private readonly definitions: Record<string, unknown> = {}
  private readonly names = new Map<string, Map<JsonSchema, string>>()

  constructor(readonly resolve: Resolve) {}

  /** A reference to one variant of a schema. It is made once, which is what ends a recursion. */
  refer(variant: string, schema: JsonSchema, make: () => unknown): JsonSchema {
    const names = this.names.get(variant) ?? new Map<JsonSchema, string>()
    this.names.set(variant, names)
    if (!names.has(schema)) {
      const name = `${variant}${names.size}`
      names.set(schema, name)
      this.definitions[name] = make()
    }
    return { $ref: `#/definitions/${names.get(schema)}` }
  }

  /** A schema's own rules, with `change` applied to each schema inside. */
  rules(schema: JsonSchema, change: (child: unknown, keyword: string) => unknown): JsonSchema {
    return mapChildren(
      Object.fromEntries(rulesOf(schema).map((keyword) => [keyword, schema[keyword]])),
      change
    )
  }

  /** A copy that means exactly the same. */
  copy(schema: unknown): unknown {
    if (!isObject(schema) || Array.isArray(schema)) return schema
    const copy = this.rules(schema, (child) => this.copy(child))
    const target = this.resolve(schema)
    return target ? { ...copy, ...this.refer('same', target, () => this.copy(target)) } : copy
  }

  finish(root: unknown): JsonSchema {
    return { ...(root as JsonSchema), definitions: this.definitions }
  }
}
