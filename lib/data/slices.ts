// Serializes a long array in slices, which is faster than serializing it in one call.
//
// fast-json-stringify builds its output with `+=`. V8 stores such a string as a tree of all the
// small pieces, and every garbage collection has to keep those pieces until the array is finished.
// Cutting the brackets off a slice's JSON makes V8 flatten that string, so its pieces are freed
// early. Each slice goes through the serializer for the complete data, so the output is the same.

import { isObject } from '../../schemas/declaration/template.js'
import { type Member, membersOf } from '../base/json-text.js'
import type { Serializer } from '../base/serializer.js'

type UnknownObject = Record<string, unknown>

/** Serializes some items of an array, and returns their JSON without the brackets. */
export type SliceSerializer = (items: unknown[]) => string

export const SLICE_LENGTH = 128

/** A shorter array is usually finished before the next garbage collection, so it gains nothing. */
const MIN_LENGTH_TO_SLICE = 4 * SLICE_LENGTH

/** The object around an array is serialized again for each slice, so its JSON must be short. */
const MAX_WRAPPER_JSON_LENGTH = 2048

/** An Array subclass, or an array with `toJSON`, may serialize differently in slices. */
export const isLongArray = (value: unknown): value is unknown[] =>
  Array.isArray(value) &&
  value.length >= MIN_LENGTH_TO_SLICE &&
  Object.getPrototypeOf(value) === Array.prototype &&
  !('toJSON' in value)

function stripEnds(text: string, head: string, tail: string): string {
  if (text.startsWith(head) && text.endsWith(tail)) return text.slice(head.length, -tail.length)
  throw new TypeError('The array cannot be serialized in slices: the JSON around it has changed')
}

/** Creates the slice serializer for data that is an array. */
export const createSliceSerializer =
  (serialize: Serializer): SliceSerializer =>
  (items) =>
    stripEnds(serialize(items), '[', ']')

/** Splits the JSON of an object between the brackets of its empty array property `name`. */
function splitInsideArray(json: string, name: string): [head: string, tail: string] {
  const { valueStart } = membersOf(json).find(({ key }) => key === name) as Member
  const splitIndex = json.indexOf('[]', valueStart) + 1
  return [json.slice(0, splitIndex), json.slice(splitIndex)]
}

/** Creates the slice serializer for the array property `name`, which is empty in `wrapper`. */
function createPropertySliceSerializer(
  serialize: Serializer,
  wrapper: UnknownObject,
  name: string
): SliceSerializer {
  const [head, tail] = splitInsideArray(serialize(wrapper), name)
  return (items) => stripEnds(serialize({ ...wrapper, [name]: items }), head, tail)
}

export function serializeInSlices(array: unknown[], serializeSlice: SliceSerializer): string {
  let text = ''
  for (let start = 0; start < array.length; start += SLICE_LENGTH) {
    if (start > 0) text += ','
    text += serializeSlice(array.slice(start, start + SLICE_LENGTH))
  }
  return text
}

/** The property names of an object schema that allows no other properties. */
export interface ObjectShape {
  names: string[]
  required: string[]
  /** The properties that are arrays. */
  arrays: string[]
  /** The array properties that are faster to serialize in slices. */
  sliceable: string[]
}

export const hasLongArray = (data: unknown, { sliceable }: ObjectShape): data is UnknownObject =>
  isObject(data) && !('toJSON' in data) && sliceable.some((name) => isLongArray(data[name]))

/** Copies properties by name. Unlike a spread, this also reads getters of the data's class. */
export const pickProperties = (data: UnknownObject, names: string[]): UnknownObject =>
  Object.fromEntries(names.map((name) => [name, data[name]]))

const emptyArrays = (names: string[]): UnknownObject =>
  Object.fromEntries(names.map((name) => [name, []]))

/** Serializes an object with its long arrays empty, then inserts the JSON of their items. */
export function serializeObjectInSlices(
  data: UnknownObject,
  { names, required, arrays, sliceable }: ObjectShape,
  serialize: Serializer
): string {
  const values = pickProperties(data, names)
  const longNames = sliceable.filter((name) => isLongArray(values[name]))
  // Each slice is serialized inside the smallest object that the schema accepts.
  const wrapper = { ...pickProperties(values, required), ...emptyArrays(arrays) }
  if (serialize(wrapper).length > MAX_WRAPPER_JSON_LENGTH) return serialize(values)
  const outerJson = serialize({ ...values, ...emptyArrays(longNames) })
  let text = ''
  let copiedUpTo = 0
  for (const { key, end } of membersOf(outerJson)) {
    if (!longNames.includes(key)) continue
    const serializeSlice = createPropertySliceSerializer(serialize, wrapper, key)
    const closingBracket = end - 1
    text +=
      outerJson.slice(copiedUpTo, closingBracket) +
      serializeInSlices(values[key] as unknown[], serializeSlice)
    copiedUpTo = closingBracket
  }
  return text + outerJson.slice(copiedUpTo)
}
