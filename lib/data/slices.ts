import { isObject } from '../../schemas/declaration/template.js'
import { membersOf } from '../base/json-text.js'

// A serializer builds a long list as one rope of small strings, which the collector has to carry
// until the end. Cutting the brackets off a slice's text flattens it, so the small strings die young.

export type Serializer = (data: unknown) => string

const SLICE_LENGTH = 128

/** Below this, the rope is dead before the collector comes. */
const SHORTEST_SLICED = 4 * SLICE_LENGTH

/** A subclass, or a list with `toJSON`, may not be the sum of its slices. */
export const isLongList = (value: unknown): value is unknown[] =>
  Array.isArray(value) &&
  value.length >= SHORTEST_SLICED &&
  Object.getPrototypeOf(value) === Array.prototype &&
  !('toJSON' in value)

export function serializeInSlices(list: unknown[], serialize: Serializer): string {
  let text = '['
  for (let start = 0; start < list.length; start += SLICE_LENGTH) {
    if (start > 0) text += ','
    text += serialize(list.slice(start, start + SLICE_LENGTH)).slice(1, -1)
  }
  return `${text}]`
}

/** An object whose schema lists all of its properties, some of which are lists. */
export interface ListHolder {
  names: string[]
  /** Gives the serializer of one of those lists. */
  lists: Map<string, () => Serializer>
}

export function holdsLongList(
  data: unknown,
  { lists }: ListHolder
): data is Record<string, unknown> {
  if (!isObject(data) || 'toJSON' in data) return false
  for (const name of lists.keys()) {
    if (isLongList(data[name])) return true
  }
  return false
}

/** The route's serializer writes the object with its long lists empty, and their texts are put in. */
export function serializeAroundLists(
  data: Record<string, unknown>,
  { names, lists }: ListHolder,
  serialize: Serializer
): string {
  const values = new Map(names.map((name) => [name, data[name]]))
  const isSliced = (name: string): boolean => lists.has(name) && isLongList(values.get(name))
  const frame = serialize(
    Object.fromEntries([...values].map(([name, value]) => [name, isSliced(name) ? [] : value]))
  )
  let text = ''
  for (const { key, text: member } of membersOf(frame)) {
    text += text ? ',' : '{'
    text += isSliced(key)
      ? member.slice(0, -'[]'.length) +
        serializeInSlices(values.get(key) as unknown[], (lists.get(key) as () => Serializer)())
      : member
  }
  return `${text}}`
}
