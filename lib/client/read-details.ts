import { REQUEST_PARTS, type RequestPart } from '../../schemas/declaration/template.js'
import { decoded, isMembers, isText, type Members } from './json.js'
import type { ReadDetail } from './result.js'

/** Other servers call the query string by a shorter name. */
function toPart(name: unknown): RequestPart | undefined {
  return name === 'query' ? 'querystring' : REQUEST_PARTS.find((part) => part === name)
}

/** `/a/b` or `#/a/b` as `a.b`. */
function pathOfPointer(pointer: string): string {
  const plain = pointer.startsWith('#') ? decoded(pointer.slice(1)) : pointer
  return plain.replace(/^\//, '').replaceAll('/', '.').replaceAll('~1', '/').replaceAll('~0', '~')
}

const isKey = (key: unknown): boolean => isText(key) || typeof key === 'number'

const keysIn = (value: unknown): unknown[] | undefined =>
  Array.isArray(value) && value.every(isKey) ? value : undefined

/** Where an item says that the problem is, in any of the usual ways. */
function placeOf(item: Members): Pick<ReadDetail, 'in' | 'path'> | undefined {
  const { location = item.loc, pointer = item.fragment ?? Object(item.source).pointer } = item
  const part = toPart(item.in) ?? toPart(location) ?? null
  if (isText(pointer)) return { in: part, path: pathOfPointer(pointer) }
  const path =
    [item.path, item.field, item.param].find(isText) ??
    keysIn(item.segments ?? item.path)?.join('.')
  if (path !== undefined) return { in: part, path }

  const keys = isText(location) ? location.split('.') : keysIn(location)
  if (!keys) return undefined
  const leading = toPart(keys[0])
  return { in: leading ?? part, path: keys.slice(leading ? 1 : 0).join('.') }
}

/** The detail in an item, if it has a place and a message. */
export function readDetail(item: unknown): ReadDetail | undefined {
  if (!isMembers(item)) return undefined
  const place = placeOf(item)
  const message = [item.message, item.detail, item.msg].find(isText)
  if (!place || message === undefined) return undefined
  const detail: ReadDetail = { ...place, message }
  if (isText(item.code)) detail.code = item.code
  if (isMembers(item.params)) detail.params = item.params
  return detail
}

/** The details in a list of items, or in a map from path to one message or several. Odd entries are passed over. */
export function readDetails(value: unknown): ReadDetail[] {
  if (Array.isArray(value)) return value.flatMap((item) => readDetail(item) ?? [])
  if (!isMembers(value)) return []
  return Object.entries(value).flatMap(([path, messages]) =>
    [messages]
      .flat()
      .filter(isText)
      .map((message) => ({ in: null, path, message }))
  )
}
