// Reads validation details in the shapes that this plugin and other common servers send.

import { REQUEST_PARTS, type RequestPart } from '../../schemas/declaration/template.js'
import { isJsonObject, isString, type JsonObject, percentDecode } from './json.js'
import type { ReadDetail } from './result.js'

/** Returns the request part with this name. Other servers write `query` for `querystring`. */
function toRequestPart(name: unknown): RequestPart | undefined {
  return name === 'query' ? 'querystring' : REQUEST_PARTS.find((part) => part === name)
}

/** Converts a JSON Pointer (`/a/b` or `#/a/b`) to a dotted path (`a.b`). */
function pointerToPath(pointer: string): string {
  const plain = pointer.startsWith('#') ? percentDecode(pointer.slice(1)) : pointer
  return plain.replace(/^\//, '').replaceAll('/', '.').replaceAll('~1', '/').replaceAll('~0', '~')
}

const isPathSegment = (value: unknown): boolean => isString(value) || typeof value === 'number'

const asPathSegments = (value: unknown): unknown[] | undefined =>
  Array.isArray(value) && value.every(isPathSegment) ? value : undefined

/** Returns the request part and path that an item refers to, or `undefined` if it has no path. */
function readLocation(item: JsonObject): Pick<ReadDetail, 'in' | 'path'> | undefined {
  const { location = item.loc, pointer = item.fragment ?? Object(item.source).pointer } = item
  const part = toRequestPart(item.in) ?? toRequestPart(location) ?? null
  if (isString(pointer)) return { in: part, path: pointerToPath(pointer) }
  const path =
    [item.path, item.field, item.param].find(isString) ??
    asPathSegments(item.segments ?? item.path)?.join('.')
  if (path !== undefined) return { in: part, path }

  // A location may start with the request part, as in `body.name` or `['query', 'page']`.
  const segments = isString(location) ? location.split('.') : asPathSegments(location)
  if (!segments) return undefined
  const leadingPart = toRequestPart(segments[0])
  return { in: leadingPart ?? part, path: segments.slice(leadingPart ? 1 : 0).join('.') }
}

/** Converts one list item to a detail. Returns `undefined` unless it has a path and a message. */
export function readDetail(item: unknown): ReadDetail | undefined {
  if (!isJsonObject(item)) return undefined
  const location = readLocation(item)
  const message = [item.message, item.detail, item.msg].find(isString)
  if (!location || message === undefined) return undefined
  const detail: ReadDetail = { ...location, message }
  if (isString(item.code)) detail.code = item.code
  if (isJsonObject(item.params)) detail.params = item.params
  return detail
}

/**
 * Returns the details in a list of items, or in a map from a path to one or more messages.
 * Entries of any other shape are ignored.
 */
export function readDetails(value: unknown): ReadDetail[] {
  if (Array.isArray(value)) return value.flatMap((item) => readDetail(item) ?? [])
  if (!isJsonObject(value)) return []
  return Object.entries(value).flatMap(([path, messages]) =>
    [messages]
      .flat()
      .filter(isString)
      .map((message) => ({ in: null, path, message }))
  )
}
