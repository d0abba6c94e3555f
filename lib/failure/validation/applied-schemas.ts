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
export function expandSchema(
  schema: unknown,
  resolve: Resolve,
  found: AppliedSchemas = []
): AppliedSchemas {
  if (schema === false) found.push(FALSE_SCHEMA)
  if (!isObject(schema) || Array.isArray(schema) || found.includes(schema)) return found
  found.push(schema)
  const dependentSchemas = Object.values(Object(schema.dependencies ?? schema.dependentSchemas))
  const subschemas = [
    resolve(schema),
    ...objectsIn(schema.allOf),
    schema.then,
    schema.else,
    ...dependentSchemas
  ]
  for (const subschema of subschemas) expandSchema(subschema, resolve, found)
  return found
}

export const getUnions = (schemas: AppliedSchemas): Union[] =>
  schemas.flatMap(({ anyOf, oneOf }) => [anyOf, oneOf].filter(Array.isArray))

/**
 * Returns the branches of a union. A branch that is itself a union is replaced by its branches.
 * Each union is added to `visited`, so that a recursive union is expanded only once.
 */
export function expandUnion(union: Union, resolve: Resolve, visited = new Set<Union>()): Branch[] {
  visited.add(union)
  return union.flatMap((member) => {
    const schemas = expandSchema(member, resolve)
    const nestedUnion = getUnions(schemas).find((candidate) => !visited.has(candidate))
    if (!nestedUnion) return [schemas]
    return expandUnion(nestedUnion, resolve, visited).map((branch) => [...schemas, ...branch])
  })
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
  const found: AppliedSchemas = []
  for (const child of children) expandSchema(child, resolve, found)
  return found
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
  resolve: Resolve
): unknown[] | undefined {
  const [union] = getUnions(schemas)
  if (!union) return getLiterals(schemas)
  const literalsByBranch = expandUnion(union, resolve).map(getLiterals)
  return literalsByBranch.includes(undefined) ? undefined : literalsByBranch.flat()
}

/** Returns the names under `type`, with `'null'` added for a `nullable` schema. */
export const getTypes = (schemas: AppliedSchemas): unknown[] =>
  schemas.flatMap(({ type, nullable }) => {
    if (!type) return []
    return nullable ? [type, 'null'].flat() : type
  })
