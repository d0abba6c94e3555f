// Implements the `fastUnions` option. For each value under an `anyOf` or `oneOf`,
// fast-json-stringify runs Ajv to find the matching branch, which is slow. If a value can be
// serialized in only one way, this file replaces its union with a schema that does not need Ajv.
import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import { followBareRefs, SelfContainedSchemaBuilder } from './self-contained-schema.js'
import { getRuleKeywords } from './supported-schemas.js'

const hasOnlyKeywords = (schema: JsonSchema, ...keywords: string[]): boolean =>
  getRuleKeywords(schema).every((keyword) => keywords.includes(keyword))

/** Returns whether a schema is a union with no other rules, apart from a `default`. */
function isUnion(schema: JsonSchema): boolean {
  const branches = schema.anyOf ?? schema.oneOf
  return (
    Array.isArray(branches) &&
    branches.every(isObject) &&
    hasOnlyKeywords(schema, schema.anyOf ? 'anyOf' : 'oneOf', 'default')
  )
}

/** Returns the branches of a union. A branch that is itself a union is replaced by its branches. */
function flattenUnion(
  schema: JsonSchema,
  resolve: Resolve,
  enclosingUnions: JsonSchema[] = []
): JsonSchema[] {
  if (!isUnion(schema) || enclosingUnions.includes(schema)) return [schema]
  return objectsIn(schema.anyOf ?? schema.oneOf).flatMap((branch) =>
    flattenUnion(followBareRefs(branch, resolve), resolve, [...enclosingUnions, schema])
  )
}

/** Requires `type`, because the serializer treats an untyped `const` or `enum` differently. */
function isStringLiteral(schema: JsonSchema): boolean {
  const values = 'const' in schema ? [schema.const] : schema.enum
  return (
    schema.type === 'string' &&
    Array.isArray(values) &&
    values.every((value) => typeof value === 'string') &&
    hasOnlyKeywords(schema, 'type', 'const', 'enum', 'default')
  )
}

/**
 * Keywords that are safe without Ajv. A value that breaks such a rule is coerced or sent as it is,
 * but no undeclared property is sent. `const` is not safe, because the serializer would write the
 * constant instead of the actual value.
 */
const SAFE_KEYWORDS = `type nullable default enum required format pattern minLength maxLength
  minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems uniqueItems
  properties items allOf additionalProperties`.split(/\s+/)

/**
 * Returns whether the serializer writes only what the schema declares, even for data that Ajv would
 * have rejected.
 */
function isSafeWithoutAjv(
  schemaOrRef: unknown,
  resolve: Resolve,
  seen = new Set<JsonSchema>()
): boolean {
  // The serializer writes any value for the schema `false`. Only Ajv rejects the value.
  if (!isObject(schemaOrRef)) return schemaOrRef === true
  const schema = followBareRefs(schemaOrRef, resolve)
  // A nested union is either simplified to a safe schema, or still checked by Ajv.
  if (seen.has(schema) || isUnion(schema) || hasOnlyKeywords(schema, 'default')) return true
  seen.add(schema)
  const { type, properties = {}, items = true, allOf = [], additionalProperties } = schema
  const parts = [...Object.values(properties as object), items, ...(allOf as unknown[])]
  return (
    hasOnlyKeywords(schema, ...SAFE_KEYWORDS) &&
    (type !== undefined || 'properties' in schema || 'allOf' in schema) &&
    !additionalProperties &&
    !Array.isArray(items) &&
    isAllOfDisjoint(schema, resolve) &&
    parts.every((part) => isSafeWithoutAjv(part, resolve, seen))
  )
}

/**
 * Returns whether a schema has no `allOf`, or an `allOf` of plain objects with no property in
 * common. The serializer merges the parts, and only then is the result easy to predict.
 */
function isAllOfDisjoint(schema: JsonSchema, resolve: Resolve): boolean {
  const parts = objectsIn(schema.allOf).map((part) => followBareRefs(part, resolve))
  const names = [schema, ...parts].flatMap(({ properties }) => Object.keys(Object(properties)))
  return (
    parts.length === ((schema.allOf ?? []) as unknown[]).length &&
    parts.every(
      (part) => part.properties && hasOnlyKeywords(part, 'type', 'properties', 'required')
    ) &&
    new Set(names).size === names.length
  )
}

/**
 * Unions are simplified only under these keywords. Under `additionalProperties` and
 * `patternProperties`, only Ajv's check keeps the keys of an invalid object from being sent.
 */
const SIMPLIFY_UNDER = new Set(['properties', 'items', 'allOf'])

/**
 * Returns a copy of the schema in which a union of X and null becomes a nullable X, and a union of
 * string literals becomes a string. Any other union is copied unchanged, with everything inside it,
 * because the matching branch decides which properties are sent.
 * Returns `undefined` if there is no union to simplify.
 */
export function simplifyUnions(root: JsonSchema, resolve: Resolve): JsonSchema | undefined {
  const builder = new SelfContainedSchemaBuilder(resolve)
  let hasChanged = false

  function simplifyUnion(schema: JsonSchema): JsonSchema | undefined {
    const branches = flattenUnion(schema, resolve)
    const nonNullBranches = branches.filter((branch) => branch.type !== 'null')
    const [first] = nonNullBranches
    if (!first) return undefined
    // The serializer uses the `default` of the union, and never the `default` of a branch.
    const unionKeywords = {
      ...(nonNullBranches.length < branches.length && { nullable: true }),
      ...('default' in schema && { default: schema.default })
    }
    // A single `const`, such as '***', may be there to keep the actual value from being sent.
    if (nonNullBranches.length === 1 && 'const' in first) return undefined
    if (nonNullBranches.every(isStringLiteral)) return { type: 'string', ...unionKeywords }

    const hasSingleType =
      typeof first.type === 'string' &&
      !['allOf', 'anyOf', 'oneOf'].some((keyword) => keyword in first)
    if (
      nonNullBranches.length > 1 ||
      !unionKeywords.nullable ||
      !hasSingleType ||
      !isSafeWithoutAjv(first, resolve)
    ) {
      return undefined
    }
    return builder.define('nullable', schema, () => {
      const { default: _, ...branchKeywords } = simplifySubschemas(first)
      return { ...branchKeywords, ...unionKeywords }
    })
  }

  function simplifySubschemas(schema: JsonSchema): JsonSchema {
    const mustCopyUnchanged =
      schema.anyOf ||
      schema.oneOf ||
      schema.$ref ||
      Array.isArray(schema.items) ||
      !isAllOfDisjoint(schema, resolve)
    if (mustCopyUnchanged) return builder.copy(schema) as JsonSchema
    return builder.mapSubschemas(schema, (child, keyword) =>
      SIMPLIFY_UNDER.has(keyword) ? simplify(child) : builder.copy(child)
    )
  }

  function simplify(schema: unknown): unknown {
    if (!isObject(schema)) return schema
    const target = followBareRefs(schema, resolve)
    if (target !== schema) return builder.define('simplified', target, () => simplify(target))
    const simplified = isUnion(schema) ? simplifyUnion(schema) : undefined
    hasChanged ||= simplified !== undefined
    return simplified ?? simplifySubschemas(schema)
  }

  const simplified = simplify(root)
  return hasChanged ? builder.finish(simplified) : undefined
}
