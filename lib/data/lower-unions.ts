import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { childrenOf, type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import { rulesOf, Standalone, targetOf } from './standalone.js'

// For each value under an `anyOf`, fast-json-stringify runs Ajv to find the branch. Where there is
// only one way to write the value, it can be told that way directly.

const hasOnly = (schema: JsonSchema, ...keywords: string[]): boolean =>
  rulesOf(schema).every((keyword) => keywords.includes(keyword))

/** The branches of a schema that is nothing but a union, with those of the unions among them. */
function branchesOf(schema: JsonSchema, resolve: Resolve, outer: JsonSchema[] = []): JsonSchema[] {
  const listed = schema.anyOf ?? schema.oneOf
  const isUnion =
    Array.isArray(listed) &&
    listed.every(isObject) &&
    hasOnly(schema, schema.anyOf ? 'anyOf' : 'oneOf', 'default')
  if (!isUnion || outer.includes(schema)) return [schema]
  return listed.flatMap((branch) =>
    branchesOf(targetOf(branch, resolve), resolve, [...outer, schema])
  )
}

function isTextLiteral(schema: JsonSchema): boolean {
  const values = 'const' in schema ? [schema.const] : schema.enum
  return (
    Array.isArray(values) &&
    values.every((value) => typeof value === 'string') &&
    hasOnly(schema, 'type', 'const', 'enum', 'default')
  )
}

/** Whether the serializer writes nothing but what the schema names, even of data that Ajv would have refused. */
function isClosed(given: JsonSchema, resolve: Resolve, seen = new Set<JsonSchema>()): boolean {
  const schema = targetOf(given, resolve)
  // A union is either lowered to something closed, or still checked by Ajv.
  if (
    seen.has(schema) ||
    schema.anyOf ||
    schema.oneOf ||
    'const' in schema ||
    isTextLiteral(schema)
  )
    return true
  seen.add(schema)
  const isOpen =
    schema.additionalProperties ||
    schema.patternProperties ||
    Array.isArray(schema.items) ||
    schema.$ref ||
    schema.if
  const isTyped =
    schema.type !== undefined || schema.properties || schema.allOf || hasOnly(schema, 'default')
  const parts = childrenOf({
    properties: schema.properties,
    items: schema.items,
    allOf: schema.allOf
  })
  return !isOpen && Boolean(isTyped) && parts.every((part) => isClosed(part, resolve, seen))
}

/** The serializer merges the parts of an `allOf`, which is plain only if no two name one property. */
function arePartsApart(schema: JsonSchema, resolve: Resolve): boolean {
  const parts = objectsIn(schema.allOf).map((part) => targetOf(part, resolve))
  const names = [schema, ...parts].flatMap(({ properties }) => Object.keys(Object(properties)))
  return (
    parts.every((part) => part.properties && hasOnly(part, 'type', 'properties', 'required')) &&
    new Set(names).size === names.length
  )
}

/** Not the values of a record: there, Ajv's check is all that keeps a wrong object's keys in. */
const LOWERED_INSIDE = new Set(['properties', 'items', 'allOf'])

/**
 * A copy in which a union of X and null is a nullable X, and a union of string literals a string.
 * Any other union is kept with all that is inside it, since its branch decides what is filtered out.
 * Gives nothing if the schema has no union to lower.
 */
export function lowerUnions(root: JsonSchema, resolve: Resolve): JsonSchema | undefined {
  const standalone = new Standalone(resolve)
  let hasChanged = false

  function lowerUnion(schema: JsonSchema): JsonSchema | undefined {
    const branches = branchesOf(schema, resolve)
    const others = branches.filter((branch) => branch.type !== 'null')
    const [only] = others
    if (!only) return undefined
    // Only the union's own default is ever written.
    const around = {
      ...(others.length < branches.length && { nullable: true }),
      ...('default' in schema && { default: schema.default })
    }
    if (others.every(isTextLiteral))
      return only === schema && schema.type ? undefined : { type: 'string', ...around }

    const isPlain =
      typeof only.type === 'string' &&
      !['allOf', 'anyOf', 'oneOf'].some((keyword) => keyword in only)
    if (others.length > 1 || !around.nullable || !isPlain || !isClosed(only, resolve))
      return undefined
    return standalone.refer('nullable', schema, () => {
      const { default: _, ...inner } = lowerInside(only)
      return { ...inner, ...around }
    })
  }

  function lowerInside(schema: JsonSchema): JsonSchema {
    const isKept =
      schema.anyOf ||
      schema.oneOf ||
      schema.if ||
      schema.$ref ||
      Array.isArray(schema.items) ||
      !arePartsApart(schema, resolve)
    if (isKept) return standalone.copy(schema) as JsonSchema
    return standalone.rules(schema, (child, keyword) =>
      LOWERED_INSIDE.has(keyword) ? lower(child) : standalone.copy(child)
    )
  }

  function lower(schema: unknown): unknown {
    if (!isObject(schema)) return schema
    const target = targetOf(schema, resolve)
    if (target !== schema) return standalone.refer('lowered', target, () => lower(target))
    const lowered = lowerUnion(schema)
    hasChanged ||= lowered !== undefined
    return lowered ?? lowerInside(schema)
  }

  const lowered = lower(root)
  return hasChanged ? standalone.finish(lowered) : undefined
}
