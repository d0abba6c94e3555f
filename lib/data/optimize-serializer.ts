import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { EMPTY_INDEX, type SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import { lowerUnions } from './fast-unions.js'
import { targetOf } from './self-contained-schema.js'
import {
  holdsLongList,
  isLongList,
  itemsTextOf,
  joinSlices,
  type ListHolder,
  type Serializer,
  serializeAroundLists,
  valuesOf
} from './slices.js'
import { resolverIfUnderstood } from './understood.js'

/** How one status of a route serializes its data, where the plugin can do better than the route's serializer. */
export interface OptimizedSerializer {
  serialize: Serializer
  /** Whether there is any gain for this data. */
  isUsefulFor(data: unknown): boolean
  /** Whether its text has none of the keys that the format spreads it beside. */
  hasNoEnvelopeKeys: boolean
}

export interface OptimizeOptions {
  schema: JsonSchema
  serialize: Serializer
  schemaIndex: SchemaIndex
  fastUnions: boolean | undefined
  /** The keys that the format spreads the data beside, if it does. */
  beside: string[] | undefined
  /** Compiles as the route's own schema was compiled. */
  compile(schema: JsonSchema): Serializer
}

/** A serializer, and what is known of its schema. */
interface Known {
  serialize: Serializer
  top: JsonSchema
  resolve: Resolve
}

const DECIDED_ELSEWHERE = ['$ref', 'allOf', 'anyOf', 'oneOf', 'const']

const isPlain = (schema: JsonSchema, type: string): boolean =>
  `${[schema.type].flat().filter((name) => name !== 'null')}` === type &&
  !DECIDED_ELSEWHERE.some((keyword) => keyword in schema)

const isClosedObject = (schema: JsonSchema): boolean =>
  isPlain(schema, 'object') && !schema.additionalProperties && !schema.patternProperties

const isList = (schema: JsonSchema): boolean =>
  isPlain(schema, 'array') && isObject(schema.items) && !Array.isArray(schema.items)

// The serializer hands long lists of these to JSON.stringify, which is faster still.
const gainsBySlices = (schema: JsonSchema, resolve: Resolve): boolean =>
  isList(schema) &&
  !['string', 'number', 'integer'].includes(targetOf(Object(schema.items), resolve).type as string)

function holderOf({ top, resolve }: Known): ListHolder {
  const properties: Record<string, JsonSchema> = Object(top.properties)
  const schemaOf = (name: string): JsonSchema => targetOf(Object(properties[name]), resolve)
  const required = (top.required ?? []) as string[]
  const lists = Object.keys(properties).filter((name) => isList(schemaOf(name)))
  const sliced = lists.filter((name) => gainsBySlices(schemaOf(name), resolve))
  return { names: [...new Set([...Object.keys(properties), ...required])], required, lists, sliced }
}

/** Any error is left to the route's own serializer, so that the outcome is the one that it would have. */
const orElse =
  (better: Serializer, own: Serializer): Serializer =>
  (data) => {
    try {
      return better(data)
    } catch {
      return own(data)
    }
  }

function know(
  schema: JsonSchema,
  schemaIndex: SchemaIndex,
  serialize: Serializer
): Known | undefined {
  const resolve = resolverIfUnderstood(schema, schemaIndex)
  return resolve && { serialize, top: targetOf(schema, resolve), resolve }
}

function withUnionsLowered({ schema, compile }: OptimizeOptions, own: Known): Known | undefined {
  try {
    const lowered = lowerUnions(schema, own.resolve)
    return lowered && know(lowered, EMPTY_INDEX, orElse(compile(lowered), own.serialize))
  } catch {
    // The serializer takes some schemas only as they were written, such as a recursion through `allOf`.
    return undefined
  }
}

/** A value that the serializer takes for a schema. Outside a union it coerces null to any type. */
function placeholderFor(schema: JsonSchema): unknown {
  const [branch = schema] = objectsIn(schema.anyOf ?? schema.oneOf)
  return branch.const ?? Object(branch.enum)[0] ?? null
}

/** A handler need not give a required key that the format writes itself. */
function withTakenKeysOptional(known: Known, taken: string[], names: string[]): Serializer {
  const { serialize, top, resolve } = known
  return (given) => {
    const data = typeof Object(given).toJSON === 'function' ? Object(given).toJSON() : given
    if (!isObject(data)) return serialize(data)
    const values = valuesOf(data, names)
    for (const name of taken)
      values[name] ??= placeholderFor(targetOf(Object(Object(top.properties)[name]), resolve))
    return serialize(values)
  }
}

function planObject(
  known: Known,
  beside: string[] | undefined,
  isLowered: boolean
): OptimizedSerializer | null {
  const holder = holderOf(known)
  const taken = holder.required.filter((name) => beside?.includes(name))
  const whole = taken.length ? withTakenKeysOptional(known, taken, holder.names) : known.serialize
  const hasNoEnvelopeKeys =
    beside !== undefined && !holder.names.some((name) => beside.includes(name))
  const isAlwaysOfUse = isLowered || hasNoEnvelopeKeys || taken.length > 0
  if (!isAlwaysOfUse && !holder.sliced.length) return null
  const sliced = orElse((data) => serializeAroundLists(Object(data), holder, whole), whole)
  return {
    serialize: (data) => (holdsLongList(data, holder) ? sliced(data) : whole(data)),
    isUsefulFor: (data) => isAlwaysOfUse || holdsLongList(data, holder),
    hasNoEnvelopeKeys
  }
}

function planOther(
  { serialize, top, resolve }: Known,
  isLowered: boolean
): OptimizedSerializer | null {
  if (!gainsBySlices(top, resolve))
    return isLowered ? { serialize, isUsefulFor: () => true, hasNoEnvelopeKeys: false } : null
  const itemsText = itemsTextOf(serialize)
  const sliced = orElse((list) => `[${joinSlices(list as unknown[], itemsText)}]`, serialize)
  return {
    serialize: (data) => (isLongList(data) ? sliced(data) : serialize(data)),
    isUsefulFor: (data) => isLowered || isLongList(data),
    hasNoEnvelopeKeys: false
  }
}

/** Null where the route's own serializer is as good, or where its schema is not wholly understood. */
export function optimizeSerializer(route: OptimizeOptions): OptimizedSerializer | null {
  const own = know(route.schema, route.schemaIndex, route.serialize)
  if (!own) return null
  const known = (route.fastUnions && withUnionsLowered(route, own)) || own
  return isClosedObject(known.top)
    ? planObject(known, route.beside, known !== own)
    : planOther(known, known !== own)
}
