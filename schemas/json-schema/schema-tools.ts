import { type TSchema, Type } from '@sinclair/typebox'
import { isObject } from '../declaration/template.js'

export type JsonSchema = Record<string, unknown>

/** Finds a schema that was shared under this id. */
export type FindSchema = (id: string) => unknown

/** A JSON Schema is plain data. A Zod schema and its like carry their own validator. */
export const isForeign = (schema: unknown): boolean =>
  isObject(schema) && ('~standard' in schema || typeof schema.validate === 'function')

/** A fluent-json-schema builder as the JSON Schema it builds; anything else as it is. */
export const built = (schema: unknown): unknown =>
  isObject(schema) && schema.isFluentSchema ? schema.valueOf() : schema

/** The schema that a reference to a whole shared schema stands for. */
export function follow(schema: JsonSchema, find?: FindSchema): JsonSchema {
  const target = typeof schema.$ref === 'string' && find?.(schema.$ref.replace(/#$/, ''))
  return isObject(target) ? follow(target, find) : schema
}

export const anyOf = (schemas: unknown[]): TSchema => Type.Union(schemas as TSchema[])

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
