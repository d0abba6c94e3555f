// Finds the schemas that apply to a value, and reads their types, literals and properties.
// A literal is a value that a schema allows through `const` or `enum`.
import { isObject } from '../../../schemas/declaration/template.js'
import type { Resolve } from '../../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../../schemas/json-schema/schema-tools.js'

/** All the schemas that apply to one value: a schema, its `$ref` target, its `allOf`, and so on. */
export type AppliedSchemas = JsonSchema[]

/** The array under an `anyOf` or `oneOf` keyword. */
export type Union = unknown[]

/** One alternative of a union, as the schemas that apply if that alternative is chosen. */
export type Branch = AppliedSchemas

/**
 * Replaces the schema `false`, which has no keyword to match an error against. The keys are the
 * keywords that Ajv and TypeBox put in their errors for `false`.
 */
const FALSE_SCHEMA: JsonSchema = { 'false schema': true, boolean: true }

/**
 * Returns a schema and every schema that it applies to the same value. Conditions are not
 * evaluated, so both `then` and `else` are included. The branches of a union are not included.
 */
export function expandSchema(schema: unknown, resolve: Resolve): AppliedSchemas {
  const found = new Set<JsonSchema>()
  collectSchemas(schema, resolve, found)
  return [...found]
}

function collectSchemas(schema: unknown, resolve: Resolve, found: Set<JsonSchema>): void {
  if (schema === false) found.add(FALSE_SCHEMA)
  if (!isObject(schema) || Array.isArray(schema) || found.has(schema)) return
  found.add(schema)
  const dependentSchemas = Object.values(Object(schema.dependencies ?? schema.dependentSchemas))
  const subschemas = [
    resolve(schema),
    ...objectsIn(schema.allOf),
    schema.then,
    schema.else,
    ...dependentSchemas
  ]
  for (const subschema of subschemas) collectSchemas(subschema, resolve, found)
}

export const getUnions = (schemas: AppliedSchemas): Union[] =>
  schemas.flatMap(({ anyOf, oneOf }) => [anyOf, oneOf].filter(Array.isArray))

/**
 * Returns whether a schema only leads to a nested union, with a keyword that an enclosing schema
 * has too. Such a schema matches no further errors. Leaving it out keeps the branches short when
 * unions are nested deeply, as in `Union([a, Union([b, Union([c, ...])])])`.
 */
function isRedundantWrapper(
  schema: JsonSchema,
  nestedUnion: Union,
  enclosingSchemas: AppliedSchemas
): boolean {
  const [keyword = '', ...otherKeywords] = Object.keys(schema)
  const leadsToUnion = keyword === '$ref' || schema[keyword] === nestedUnion
  if (!leadsToUnion || otherKeywords.length > 0) return false
  return enclosingSchemas.some((enclosing) => keyword in enclosing)
}

/**
 * Returns the branches of a union. A branch that is itself a union is replaced by its branches.
 * Each union is added to `visited`, so that a recursive union is expanded only once.
 */
export function expandUnion(union: Union, resolve: Resolve, visited = new Set<Union>()): Branch[] {
  const branches: Branch[] = []

  function addBranches(members: Union, enclosingSchemas: AppliedSchemas): void {
    visited.add(members)
    for (const member of members) {
      const schemas = expandSchema(member, resolve)
      const nestedUnion = getUnions(schemas).find((candidate) => !visited.has(candidate))
      if (nestedUnion) {
        const kept = schemas.filter(
          (schema) => !isRedundantWrapper(schema, nestedUnion, enclosingSchemas)
        )
        addBranches(nestedUnion, [...enclosingSchemas, ...kept])
      } else {
        branches.push([...enclosingSchemas, ...schemas])
      }
    }
  }

  addBranches(union, [])
  return branches
}

export const getProperties = (schema: JsonSchema): JsonSchema => Object(schema.properties)

export const getPropertyNames = (schemas: AppliedSchemas): string[] => [
  ...new Set(schemas.flatMap((schema) => Object.keys(getProperties(schema))))
]

export const getRequiredNames = (schemas: AppliedSchemas): string[] => [
  ...new Set(schemas.flatMap(({ required }) => (Array.isArray(required) ? required : [])))
]

function getItemSchema(schema: JsonSchema, index: number): unknown {
  const tuple = schema.prefixItems ?? schema.items
  if (!Array.isArray(tuple)) return schema.items
  return tuple[index] ?? (schema.prefixItems ? schema.items : schema.additionalItems)
}

function getPropertySchemas(schema: JsonSchema, name: string): unknown[] {
  const matching = Object.entries(Object(schema.patternProperties))
    .filter(([pattern]) => new RegExp(pattern, 'u').test(name))
    .map(([, propertySchema]) => propertySchema)
  const properties = getProperties(schema)
  if (Object.hasOwn(properties, name)) matching.push(properties[name])
  return matching.length ? matching : [schema.additionalProperties]
}

/** Returns the schemas for one property or array item, given the schemas of its parent. */
export function getChildSchemas(
  parentSchemas: AppliedSchemas,
  key: string,
  isArrayItem: boolean,
  resolve: Resolve
): AppliedSchemas {
  const children = parentSchemas.flatMap((schema) =>
    isArrayItem ? [getItemSchema(schema, Number(key))] : getPropertySchemas(schema, key)
  )
  const found = new Set<JsonSchema>()
  for (const child of children) collectSchemas(child, resolve, found)
  return [...found]
}

/** Returns the values of the first `const` or `enum`, or `undefined` if there is neither. */
export function getLiterals(schemas: AppliedSchemas): unknown[] | undefined {
  const schema = schemas.find((candidate) => 'const' in candidate || Array.isArray(candidate.enum))
  if (!schema) return undefined
  return 'const' in schema ? [schema.const] : (schema.enum as unknown[])
}

/** Like `getLiterals`, but also reads a union in which every branch has a `const` or an `enum`. */
export function getLiteralsThroughUnion(
  schemas: AppliedSchemas,
  resolve: Resolve,
  cache = new Map<Union, unknown[] | undefined>()
): unknown[] | undefined {
  const [union] = getUnions(schemas)
  if (!union) return getLiterals(schemas)
  if (!cache.has(union)) {
    const literalsByBranch = expandUnion(union, resolve).map(getLiterals)
    cache.set(union, literalsByBranch.includes(undefined) ? undefined : literalsByBranch.flat())
  }
  return cache.get(union)
}

/** Returns the names under `type`, with `'null'` added for a `nullable` schema. */
export const getTypes = (schemas: AppliedSchemas): unknown[] =>
  schemas.flatMap(({ type, nullable }) => {
    if (!type) return []
    return nullable ? [type, 'null'].flat() : type
  })
