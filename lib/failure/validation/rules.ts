import { isObject } from '../../../schemas/declaration/template.js'
import type { Resolve } from '../../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { type AjvError, originalsOf } from './ajv-error.js'

/** Schemas that all apply to one value. */
export type Rules = JsonSchema[]

/** The branches of a union, as its schema lists them. */
export type Union = unknown[]

/** What stands for the schema `false`, which has no keyword to be found by. */
const NOTHING: JsonSchema = { 'false schema': true, boolean: true }

/** A schema, and all that it brings in for the same value apart from unions. */
export function expand(schema: unknown, resolve: Resolve, rules: Rules = []): Rules {
  if (schema === false) rules.push(NOTHING)
  if (!isObject(schema) || Array.isArray(schema) || rules.includes(schema)) return rules
  rules.push(schema)
  const dependent = Object.values(Object(schema.dependencies ?? schema.dependentSchemas))
  for (const more of [
    resolve(schema),
    ...objectsIn(schema.allOf),
    schema.then,
    schema.else,
    ...dependent
  ]) {
    expand(more, resolve, rules)
  }
  return rules
}

export const unionsIn = (rules: Rules): Union[] =>
  rules.flatMap(({ anyOf, oneOf }) => [anyOf, oneOf].filter(Array.isArray))

/** The rules of each branch. A union inside a union adds its own, and is entered in `opened`. */
export function branchesOf(union: Union, resolve: Resolve, opened: Set<Union>): Rules[] {
  opened.add(union)
  return union.flatMap((branch) => {
    const rules = expand(branch, resolve)
    const inner = unionsIn(rules).find((candidate) => !opened.has(candidate))
    return inner ? branchesOf(inner, resolve, opened).map((more) => [...rules, ...more]) : [rules]
  })
}

export const propertiesOf = (schema: JsonSchema): JsonSchema => Object(schema.properties)

export const requiredIn = (rules: Rules): string[] => [
  ...new Set(rules.flatMap(({ required }) => (Array.isArray(required) ? required : [])))
]

function memberSchemas(schema: JsonSchema, key: string, isItem: boolean): unknown[] {
  if (isItem) {
    const tuple = schema.prefixItems ?? schema.items
    if (!Array.isArray(tuple)) return [schema.items]
    return [tuple[Number(key)] ?? (schema.prefixItems ? schema.items : schema.additionalItems)]
  }
  const matching = Object.entries(Object(schema.patternProperties))
    .filter(([pattern]) => new RegExp(pattern, 'u').test(key))
    .map(([, member]) => member)
  if (Object.hasOwn(propertiesOf(schema), key)) matching.push(propertiesOf(schema)[key])
  return matching.length ? matching : [schema.additionalProperties]
}

/** The rules for a property or an item of the value that `rules` apply to. */
export function rulesAt(rules: Rules, key: string, isItem: boolean, resolve: Resolve): Rules {
  const found: Rules = []
  for (const schema of rules) {
    for (const member of memberSchemas(schema, key, isItem)) expand(member, resolve, found)
  }
  return found
}

/** The only values that the rules allow, if one of them lists those. */
export function listedIn(rules: Rules): unknown[] | undefined {
  const listing = rules.find((schema) => 'const' in schema || Array.isArray(schema.enum))
  return listing && ('const' in listing ? [listing.const] : (listing.enum as unknown[]))
}

/** The same, or those of a union in which every branch lists some. */
export function literalsOf(rules: Rules, resolve: Resolve): unknown[] | undefined {
  const [union] = unionsIn(rules)
  if (!union) return listedIn(rules)
  const lists = branchesOf(union, resolve, new Set()).map(listedIn)
  return lists.includes(undefined) ? undefined : lists.flat()
}

export const typesOf = (rules: Rules): unknown[] =>
  rules.flatMap(({ type, nullable }) => (type ? [type, nullable ? 'null' : []].flat() : []))

/** The parameter in which an error repeats the value of its keyword. */
const ECHOES = ['limit', 'pattern', 'format', 'multipleOf', 'allowedValue', 'allowedValues']

function canCause(
  schema: JsonSchema,
  { keyword = '', params = {}, propertyName }: AjvError
): boolean {
  if (propertyName !== undefined) return 'propertyNames' in schema
  if (!(keyword in schema)) return false
  const stated = schema[keyword]
  if (keyword === 'type') return `${params.type}`.startsWith(`${stated}`)
  if (keyword === 'required') {
    return [params.missingProperty ?? params.requiredProperties]
      .flat()
      .every((name) => requiredIn([schema]).includes(name as string))
  }
  if (keyword === 'additionalProperties') {
    const names = [params.additionalProperty ?? params.additionalProperties].flat()
    return stated !== true && !names.some((name) => Object.hasOwn(propertiesOf(schema), `${name}`))
  }
  const echo = ECHOES.find((name) => name in params)
  return (
    !echo ||
    typeof stated === 'boolean' ||
    params[echo] === stated ||
    JSON.stringify(params[echo]) === JSON.stringify(stated)
  )
}

/** Whether one of the rules is of the kind that gives this error. */
export const causes = (rules: Rules, error: AjvError): boolean =>
  originalsOf(error).some((original) => rules.some((schema) => canCause(schema, original)))
