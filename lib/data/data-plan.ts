import { isObject } from '../../schemas/declaration/template.js'
import { createResolver, type Resolve } from '../../schemas/json-schema/references.js'
import type { FindSchema, JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { lowerUnions } from './lower-unions.js'
import {
  holdsLongList,
  isLongList,
  type ListHolder,
  type Serializer,
  serializeAroundLists,
  serializeInSlices
} from './slices.js'
import { Standalone, targetOf } from './standalone.js'

/** How one status of a route serializes its data, where the plugin can do better than the route's serializer. */
export interface DataPlan {
  /** The function to use for this data, unless the route's own is as good. */
  serializerFor(data: unknown): Serializer | undefined
  /** Whether its text has none of the keys that the format spreads it beside. */
  isDisjoint: boolean
}

export interface DataRoute {
  schema: JsonSchema
  serialize: Serializer
  find: FindSchema
  fastUnions: boolean | undefined
  /** The keys that the format spreads the data beside, if it does. */
  beside: string[] | undefined
  /** Compiles as the route's own schema was compiled. */
  compile(schema: JsonSchema): Serializer
}

const DECIDED_ELSEWHERE = ['$ref', 'allOf', 'anyOf', 'oneOf', 'if', 'const']

const isPlain = (schema: JsonSchema, type: string): boolean =>
  [schema.type].flat().includes(type) && !DECIDED_ELSEWHERE.some((keyword) => keyword in schema)

const isClosedObject = (schema: JsonSchema): boolean =>
  isPlain(schema, 'object') && !schema.additionalProperties && !schema.patternProperties

function isSliceable(schema: JsonSchema, resolve: Resolve): boolean {
  if (!isPlain(schema, 'array') || !isObject(schema.items) || Array.isArray(schema.items))
    return false
  // The serializer hands long lists of these to JSON.stringify, which is faster still.
  return !['string', 'number', 'integer'].includes(targetOf(schema.items, resolve).type as string)
}

function withoutProperties(schema: JsonSchema, names: string[], resolve: Resolve): JsonSchema {
  const standalone = new Standalone(resolve)
  const {
    properties,
    required = [],
    ...rest
  } = standalone.copy(schema) as { properties: object; required?: string[] }
  return standalone.finish({
    ...rest,
    properties: Object.fromEntries(
      Object.entries(properties).filter(([name]) => !names.includes(name))
    ),
    required: required.filter((name) => !names.includes(name))
  })
}

/** A schema that gives the same text faster, or one without the keys that the format has taken. */
function betterSchema({
  schema,
  find,
  fastUnions,
  beside = []
}: DataRoute): JsonSchema | undefined {
  const lowered = fastUnions ? lowerUnions(schema, createResolver(schema, find)) : undefined
  const resolve = createResolver(lowered ?? schema, find)
  const top = targetOf(lowered ?? schema, resolve)
  const clashes =
    isClosedObject(top) && beside.some((name) => Object.hasOwn(Object(top.properties), name))
  return clashes ? withoutProperties(top, beside, resolve) : lowered
}

function listHolderOf(
  schema: JsonSchema,
  resolve: Resolve,
  { compile }: DataRoute
): ListHolder | undefined {
  if (!isClosedObject(schema)) return undefined
  const properties = Object.entries<JsonSchema>(Object(schema.properties))
  const lists: ListHolder['lists'] = new Map()
  for (const [name, property] of properties) {
    if (!isSliceable(targetOf(Object(property), resolve), resolve)) continue
    const standalone = new Standalone(resolve)
    let serialize: Serializer | undefined
    lists.set(
      name,
      () => (serialize ??= compile(standalone.finish(standalone.copy(targetOf(property, resolve)))))
    )
  }
  const names = [...properties.map(([name]) => name), ...((schema.required ?? []) as string[])]
  return lists.size ? { names, lists } : undefined
}

/** Any error is left to the serializer of the whole, so that it is the one that the route would throw. */
const orWhole =
  <Data>(serializeParts: (data: Data) => string, serialize: Serializer): Serializer =>
  (data) => {
    try {
      return serializeParts(data as Data)
    } catch {
      return serialize(data)
    }
  }

export function createDataPlan(route: DataRoute): DataPlan | null {
  const better = betterSchema(route)
  const replacement = better && route.compile(better)
  const serialize = replacement ?? route.serialize
  const resolve = createResolver(better ?? route.schema, route.find)
  const top = targetOf(better ?? route.schema, resolve)
  const isDisjoint = route.beside !== undefined && isClosedObject(top)

  if (isSliceable(top, resolve)) {
    const sliced = orWhole((list: unknown[]) => serializeInSlices(list, serialize), serialize)
    return { isDisjoint, serializerFor: (data) => (isLongList(data) ? sliced : replacement) }
  }
  const holder = listHolderOf(top, resolve, route)
  if (holder) {
    const sliced = orWhole(
      (data: Record<string, unknown>) => serializeAroundLists(data, holder, serialize),
      serialize
    )
    return {
      isDisjoint,
      serializerFor: (data) => (holdsLongList(data, holder) ? sliced : replacement)
    }
  }
  return replacement || isDisjoint ? { isDisjoint, serializerFor: () => replacement } : null
}
