import { isObject } from '../../schemas/declaration/template.js'
import { type Member, membersOf } from '../base/json-text.js'

// A serializer builds a long list as one rope of small strings, which the collector has to carry
// until the end. Cutting the brackets off a slice's text flattens it, so the small strings die young.
// Every slice goes through the serializer of the whole, so no other schema has a say in what is sent.

export type Serializer = (data: unknown) => string

type Members = Record<string, unknown>

/** Gives the text of some items of a list, without the brackets. */
export type ItemsText = (items: unknown[]) => string

export const SLICE_LENGTH = 128

/** Below this, the rope is dead before the collector comes. */
const SHORTEST_SLICED = 4 * SLICE_LENGTH

/** What stands around a list is serialized again with each slice, which only pays while it is short. */
const LONGEST_SURROUNDING = 2048

/** A subclass, or a list with `toJSON`, may not be the sum of its slices. */
export const isLongList = (value: unknown): value is unknown[] =>
  Array.isArray(value) &&
  value.length >= SHORTEST_SLICED &&
  Object.getPrototypeOf(value) === Array.prototype &&
  !('toJSON' in value)

function between(text: string, head: string, tail: string): string {
  if (text.startsWith(head) && text.endsWith(tail)) return text.slice(head.length, -tail.length)
  throw new TypeError('The serializer does not write the list as the sum of its slices')
}

/** For a list that is the data. */
export const itemsTextOf =
  (serialize: Serializer): ItemsText =>
  (items) =>
    between(serialize(items), '[', ']')

/** The text of an object up to the inside of one of its lists, which is empty, and from there on. */
function splitAtList(json: string, name: string): [head: string, tail: string] {
  const { valueStart } = membersOf(json).find(({ key }) => key === name) as Member
  const inside = json.indexOf('[]', valueStart) + 1
  return [json.slice(0, inside), json.slice(inside)]
}

/** For a list that is a property of the data. `around` is the data with that list empty. */
function heldItemsTextOf(serialize: Serializer, around: Members, name: string): ItemsText {
  const [head, tail] = splitAtList(serialize(around), name)
  return (items) => between(serialize({ ...around, [name]: items }), head, tail)
}

export function joinSlices(list: unknown[], itemsText: ItemsText): string {
  let text = ''
  for (let start = 0; start < list.length; start += SLICE_LENGTH) {
    if (start > 0) text += ','
    text += itemsText(list.slice(start, start + SLICE_LENGTH))
  }
  return text
}

/** An object whose schema lists all of its properties, some of which are lists. */
export interface ListHolder {
  names: string[]
  required: string[]
  lists: string[]
  /** Those of the lists that are faster in slices. */
  sliced: string[]
}

export const holdsLongList = (data: unknown, { sliced }: ListHolder): data is Members =>
  isObject(data) && !('toJSON' in data) && sliced.some((name) => isLongList(data[name]))

/** Reads each once, since it may be a getter's, and of the data's class. */
export const valuesOf = (data: Members, names: string[]): Members =>
  Object.fromEntries(names.map((name) => [name, data[name]]))

const emptied = (names: string[]): Members => Object.fromEntries(names.map((name) => [name, []]))

/** The object is written with its long lists empty, and their texts are put in. */
export function serializeAroundLists(
  data: Members,
  { names, required, lists, sliced }: ListHolder,
  serialize: Serializer
): string {
  const values = valuesOf(data, names)
  const long = sliced.filter((name) => isLongList(values[name]))
  const least = { ...valuesOf(values, required), ...emptied(lists) }
  if (serialize(least).length > LONGEST_SURROUNDING) return serialize(values)
  const frame = serialize({ ...values, ...emptied(long) })
  let text = ''
  let copied = 0
  for (const { key, end } of membersOf(frame).filter(({ key }) => long.includes(key))) {
    const items = joinSlices(values[key] as unknown[], heldItemsTextOf(serialize, least, key))
    text += frame.slice(copied, end - 1) + items
    copied = end - 1
  }
  return text + frame.slice(copied)
}
