import { isObject } from '../../schemas/declaration/template.js'
import {
  createResolver,
  type Resolve,
  type SchemaIndex
} from '../../schemas/json-schema/references.js'
import {
  isNonJsonSchema,
  type JsonSchema,
  objectsIn,
  unwrapFluentSchema
} from '../../schemas/json-schema/schema-tools.js'
import { BadStreamError, inspectValue } from '../base/errors.js'
import { membersOf } from '../base/json-text.js'
import { discardIfPromise } from '../base/promises.js'
import type { Serializer } from '../data/slices.js'
import { messageOf } from '../failure/failure.js'

/** The text of data that holds some rows: up to the inside of their list, the rows, and the rest. */
export interface Parts {
  head: string
  items: string
  tail: string
}

/** A schema with all that it refers to or is made of. */
function alternativesOf(schemas: unknown[], resolve: Resolve): JsonSchema[] {
  const all = new Set(objectsIn(schemas))
  for (const schema of all) {
    const { allOf, anyOf, oneOf, then, else: otherwise } = schema
    for (const part of objectsIn([resolve(schema), allOf, anyOf, oneOf, then, otherwise].flat()))
      all.add(part)
  }
  return [...all]
}

function noList(key: string | undefined, reason = ''): Error {
  const place = key === undefined ? 'the data' : `the property ${inspectValue(key)}`
  return new BadStreamError(
    `needs a response schema that writes ${place} as a JSON list with one schema for all rows${reason}`
  )
}

/** Refuses a schema under which a row's text depends on the other rows, as in a tuple or a union of lists. */
export function checkListSchema(
  given: unknown,
  key: string | undefined,
  schemaIndex: SchemaIndex
): void {
  const schema = unwrapFluentSchema(given)
  if (!isObject(schema) || isNonJsonSchema(schema)) return
  const resolve = createResolver(schema, schemaIndex)
  const tops = alternativesOf([schema], resolve)
  const lists =
    key === undefined
      ? tops
      : alternativesOf(
          tops.map(({ properties }) => Object(properties)[key]),
          resolve
        )
  const isFixed = lists.some(
    (list) => Array.isArray(list.items) || 'prefixItems' in list || 'const' in list
  )
  const rowSchemas = new Set(lists.flatMap(({ items }) => JSON.stringify(items) ?? []))
  if (isFixed || rowSchemas.size > 1) throw noList(key)
}

/** Writes the slices of a streamed list, each by the serializer of the whole data. */
export class ListWriter {
  private last: Parts | undefined

  constructor(
    private readonly serialize: Serializer,
    private readonly data: unknown,
    private readonly key: string | undefined
  ) {}

  write(rows: unknown[]): Parts {
    const text = this.textOf(rows)
    const { head, tail } = this.last ?? {}
    const isAsLast = head && tail && text.startsWith(head) && text.endsWith(tail)
    this.last = isAsLast
      ? { head, items: text.slice(head.length, -tail.length), tail }
      : this.split(text)
    return this.last
  }

  /** Tells a schema that takes no list from a row that does not fit. */
  writeFirst(rows: unknown[]): Parts {
    try {
      return this.write(rows)
    } catch (error) {
      const isCoded = `${Object(error).code}`.startsWith('FST_ENVELOPE')
      if (isCoded || this.takesEmptyList()) throw error
      throw Object.assign(noList(this.key, `: ${messageOf(error)}`), { cause: error })
    }
  }

  private takesEmptyList(): boolean {
    try {
      return Boolean(this.write([]))
    } catch {
      return false
    }
  }

  private textOf(rows: unknown[]): string {
    const { data, key } = this
    // With its prototype, since the data may be of a class that has getters or a `toJSON`.
    const whole =
      key === undefined
        ? rows
        : Object.create(Object.getPrototypeOf(data), {
            ...Object.getOwnPropertyDescriptors(data),
            [key]: { value: rows, enumerable: true }
          })
    const text: unknown = this.serialize(whole)
    return discardIfPromise(text) ? '' : `${text}`
  }

  private split(text: string): Parts {
    const { key } = this
    const isObjectText = key !== undefined && text.trimStart()[0] === '{'
    const member = isObjectText ? membersOf(text).find((other) => other.key === key) : undefined
    const { valueStart, end } = member ?? {
      valueStart: 0,
      end: key === undefined ? text.length : 0
    }
    const value = text.slice(valueStart, end)
    if (value.trimStart()[0] !== '[' || !value.trimEnd().endsWith(']')) throw noList(key)
    const [open, close] = [valueStart + value.indexOf('[') + 1, valueStart + value.lastIndexOf(']')]
    return { head: text.slice(0, open), items: text.slice(open, close), tail: text.slice(close) }
  }
}
