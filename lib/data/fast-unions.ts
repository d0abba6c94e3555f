import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import { Standalone, targetOf } from './self-contained-schema.js'
import { rulesOf } from './understood.js'

// For each value under an `anyOf`, fast-json-stringify runs Ajv to find the branch. Where there is
// only one way to write the value, it can be told that way directly.

const hasOnly = (schema: JsonSchema, ...keywords: string[]): boolean =>
  rulesOf(schema).every((keyword) => keywords.includes(keyword))

/** Whether a schema is nothing but a union. */
function isUnion(schema: JsonSchema): boolean {
  const listed = schema.anyOf ?? schema.oneOf
  return (
    Array.isArray(listed) &&
    listed.every(isObject) &&
    hasOnly(schema, schema.anyOf ? 'anyOf' : 'oneOf', 'default')
  )
}

/** The branches of a union, with those of the unions among them. */
function branchesOf(schema: JsonSchema, resolve: Resolve, outer: JsonSchema[] = []): JsonSchema[] {
  if (!isUnion(schema) || outer.includes(schema)) return [schema]
  return objectsIn(schema.anyOf ?? schema.oneOf).flatMap((branch) =>
    branchesOf(targetOf(branch, resolve), resolve, [...outer, schema])
  )
}

/** Without a type, the serializer writes a `const` or an `enum` in another way than a string. */
function isTextLiteral(schema: JsonSchema): boolean {
  const values = 'const' in schema ? [schema.const] : schema.enum
  return (
    schema.type === 'string' &&
    Array.isArray(values) &&
    values.every((value) => typeof value === 'string') &&
    hasOnly(schema, 'type', 'const', 'enum', 'default')
  )
}

/**
 * Without Ajv, a value that breaks one of these is coerced or passes, and nothing unnamed goes with
 * it. Not `const`, which would be written over a value that says otherwise.
 */
const SPARED_RULES = `type nullable default enum required format pattern minLength maxLength
  minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems uniqueItems
  properties items allOf additionalProperties`.split(/\s+/)

/** Whether the serializer writes nothing but what the schema names, even of data that Ajv would have refused. */
function isClosed(given: unknown, resolve: Resolve, seen = new Set<JsonSchema>()): boolean {
  // The serializer writes anything under `false`, which only Ajv refuses.
  if (!isObject(given)) return given === true
  const schema = targetOf(given, resolve)
  // A union is either lowered to something closed, or still checked by Ajv.
  if (seen.has(schema) || isUnion(schema) || hasOnly(schema, 'default')) return true
  seen.add(schema)
  const { type, properties = {}, items = true, allOf = [], additionalProperties } = schema
  const parts = [...Object.values(properties as object), items, ...(allOf as unknown[])]
  return (
    hasOnly(schema, ...SPARED_RULES) &&
    (type !== undefined || 'properties' in schema || 'allOf' in schema) &&
    !additionalProperties &&
    !Array.isArray(items) &&
    arePartsApart(schema, resolve) &&
    parts.every((part) => isClosed(part, resolve, seen))
  )
}

/** The serializer merges the parts of an `allOf`, which is plain only if no two name one property. */
function arePartsApart(schema: JsonSchema, resolve: Resolve): boolean {
  const parts = objectsIn(schema.allOf).map((part) => targetOf(part, resolve))
  const names = [schema, ...parts].flatMap(({ properties }) => Object.keys(Object(properties)))
  return (
    parts.length === ((schema.allOf ?? []) as unknown[]).length &&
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
    // A lone constant may stand for a value that is not to be told.
    if (others.length === 1 && 'const' in only) return undefined
    if (others.every(isTextLiteral)) return { type: 'string', ...around }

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
    const lowered = isUnion(schema) ? lowerUnion(schema) : undefined
    hasChanged ||= lowered !== undefined
    return lowered ?? lowerInside(schema)
  }

  const lowered = lower(root)
  return hasChanged ? standalone.finish(lowered) : undefined
}
