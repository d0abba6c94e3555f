import { type TSchema, Type } from '@sinclair/typebox'
import { isObject } from '../declaration/template.js'

export type JsonSchema = Record<string, unknown>

/** A JSON Schema is plain data. A Zod schema and its like carry their own validator. */
export const isNonJsonSchema = (schema: unknown): boolean =>
  isObject(schema) && ('~standard' in schema || typeof schema.validate === 'function')

/** A fluent-json-schema builder as the JSON Schema it builds; anything else as it is. */
export const unwrapFluentSchema = (schema: unknown): unknown =>
  isObject(schema) && schema.isFluentSchema ? schema.valueOf() : schema

/** The schemas as a union, each once. */
export function anyOf(schemas: unknown[]): TSchema {
  const byText = new Map(schemas.map((schema) => [JSON.stringify(schema), schema as TSchema]))
  return Type.Union([...byText.values()])
}

/** The `content` map of a response schema that has one. */
export function contentOf(schema: unknown): Record<string, JsonSchema> | undefined {
  return isObject(schema) && isObject(schema.content)
    ? (schema.content as Record<string, JsonSchema>)
    : undefined
}

export const isJsonType = (type: string): boolean => /^[^;]*[/+]json\s*(;|$)/i.test(type)

export const mapValues = <In, Out>(
  record: Readonly<Record<string, In>>,
  change: (value: In, key: string) => Out
): Record<string, Out> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]))

/**
 * `{ ...base, ...more }`. On Node 20 a spread with further keys gives every result a hidden class
 * of its own, which shows in the start-up time of an application with thousands of routes.
 */
export const extend = <Base extends object | undefined, More extends object>(
  base: Base,
  more: More
): NonNullable<Base> & More => Object.assign({}, base, more)

const NAMED_SCHEMAS = new Set([
  'properties',
  'patternProperties',
  'dependencies',
  'definitions',
  '$defs'
])
const PLAIN_VALUES = new Set(['const', 'default', 'enum', 'example', 'examples', 'x-examples'])

/** A copy with `change` applied to each schema directly inside. TypeBox's symbols are kept. */
export function mapChildren(
  schema: JsonSchema,
  change: (child: unknown, keyword: string) => unknown
): JsonSchema {
  const changed = mapValues(schema, (value, keyword) => {
    if (PLAIN_VALUES.has(keyword) || !isObject(value)) return value
    const changeChild = (child: unknown): unknown => change(child, keyword)
    if (Array.isArray(value)) return value.map(changeChild)
    return NAMED_SCHEMAS.has(keyword) ? mapValues(value, changeChild) : changeChild(value)
  })
  return { ...schema, ...changed }
}

/** The schemas directly inside. */
export function childrenOf(schema: JsonSchema): JsonSchema[] {
  const children: JsonSchema[] = []
  for (const [keyword, value] of Object.entries(schema)) {
    if (PLAIN_VALUES.has(keyword) || !isObject(value)) continue
    const isMany = Array.isArray(value) || NAMED_SCHEMAS.has(keyword)
    children.push(...(isMany ? Object.values(value) : [value]).filter(isObject))
  }
  return children
}

/** The objects in what may be a list, such as a keyword's schemas or a validator's errors. */
export const objectsIn = (list: unknown): JsonSchema[] =>
  Array.isArray(list) ? list.filter(isObject) : []

/** A `Content-Type` without its parameters. */
export const mediaTypeOf = (header: unknown): string =>
  `${header}`.replace(/;.*/s, '').trim().toLowerCase()
