// Builds a faster serializer for one response schema. It serializes long arrays in slices
// (slices.ts), and simplifies unions if `fastUnions` is on (fast-unions.ts). It also handles a
// format that spreads the data's properties into the envelope, where keys can collide.

import { isObject } from '../../schemas/declaration/template.js'
import {
  EMPTY_INDEX,
  type Resolve,
  type SchemaIndex
} from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import type { Serializer } from '../base/serializer.js'
import { simplifyUnions } from './fast-unions.js'
import { followBareRefs } from './self-contained-schema.js'
import {
  createSliceSerializer,
  hasLongArray,
  isLongArray,
  type ObjectShape,
  pickProperties,
  serializeInSlices,
  serializeObjectInSlices
} from './slices.js'
import { createResolverIfSupported } from './supported-schemas.js'

/** A replacement for the route's serializer, for one status. */
export interface OptimizedSerializer {
  serialize: Serializer
  /** Returns whether `serialize` has any advantage over the route's serializer for this data. */
  isUsefulFor(data: unknown): boolean
  /** True if the format spreads the data, and the data can have none of the envelope's keys. */
  hasNoEnvelopeKeys: boolean
}

export interface OptimizeOptions {
  schema: JsonSchema
  /** The route's serializer for `schema`. */
  serialize: Serializer
  schemaIndex: SchemaIndex
  fastUnions: boolean | undefined
  /** The envelope's own keys, if the format spreads the data's properties next to them. */
  envelopeKeys: string[] | undefined
  /** Compiles another schema with the route's serializer compiler. */
  compile(schema: JsonSchema): Serializer
}

/** A schema that is safe to optimize, and its serializer. */
interface CompiledSchema {
  /** The root schema or, if the root is only a `$ref`, its target. */
  schema: JsonSchema
  resolve: Resolve
  serialize: Serializer
}

/** With any of these keywords, `type` alone does not determine how a value is serialized. */
const TYPE_OVERRIDING_KEYWORDS = ['$ref', 'allOf', 'anyOf', 'oneOf', 'const']

/** Returns whether the schema allows only this type, and perhaps `null`. */
function hasSingleType(schema: JsonSchema, type: string): boolean {
  const types = [schema.type].flat().filter((name) => name !== 'null')
  if (types.length !== 1 || types[0] !== type) return false
  return !TYPE_OVERRIDING_KEYWORDS.some((keyword) => keyword in schema)
}

/** Returns whether the schema is an object of which only the declared properties are sent. */
const isClosedObject = (schema: JsonSchema): boolean =>
  hasSingleType(schema, 'object') && !schema.additionalProperties && !schema.patternProperties

/** Returns whether the schema is an array with one schema for all of its items. */
const isUniformArray = (schema: JsonSchema): boolean =>
  hasSingleType(schema, 'array') && isObject(schema.items) && !Array.isArray(schema.items)

/** The serializer passes long arrays of these to `JSON.stringify`, which is faster than slices. */
const UNSLICED_ITEM_TYPES: unknown[] = ['string', 'number', 'integer']

const isSliceable = (schema: JsonSchema, resolve: Resolve): boolean =>
  isUniformArray(schema) &&
  !UNSLICED_ITEM_TYPES.includes(followBareRefs(Object(schema.items), resolve).type)

const getPropertySchema = ({ schema, resolve }: CompiledSchema, name: string): JsonSchema =>
  followBareRefs(Object(Object(schema.properties)[name]), resolve)

function getObjectShape(compiled: CompiledSchema): ObjectShape {
  const { schema, resolve } = compiled
  const declared = Object.keys(Object(schema.properties))
  const required = (schema.required ?? []) as string[]
  const arrays = declared.filter((name) => isUniformArray(getPropertySchema(compiled, name)))
  const sliceable = arrays.filter((name) => isSliceable(getPropertySchema(compiled, name), resolve))
  return { names: [...new Set([...declared, ...required])], required, arrays, sliceable }
}

/** Retries with `fallback` on any error, so an optimization never changes how a response fails. */
const withFallback =
  (optimized: Serializer, fallback: Serializer): Serializer =>
  (data) => {
    try {
      return optimized(data)
    } catch {
      return fallback(data)
    }
  }

/** Returns `undefined` if the schema is not safe to optimize. */
function toCompiledSchema(
  schema: JsonSchema,
  schemaIndex: SchemaIndex,
  serialize: Serializer
): CompiledSchema | undefined {
  const resolve = createResolverIfSupported(schema, schemaIndex)
  return resolve && { schema: followBareRefs(schema, resolve), resolve, serialize }
}

function compileWithSimplifiedUnions(
  { schema, compile }: OptimizeOptions,
  original: CompiledSchema
): CompiledSchema | undefined {
  try {
    const simplified = simplifyUnions(schema, original.resolve)
    if (!simplified) return undefined
    const serialize = withFallback(compile(simplified), original.serialize)
    return toCompiledSchema(simplified, EMPTY_INDEX, serialize)
  } catch {
    // Some schemas, such as a recursion through `allOf`, compile only in their original form.
    return undefined
  }
}

/**
 * Returns a value that the serializer accepts for the schema. Outside a union `null` is enough,
 * because the serializer coerces it to any type.
 */
function getPlaceholder(schema: JsonSchema): unknown {
  const [branch = schema] = objectsIn(schema.anyOf ?? schema.oneOf)
  return branch.const ?? Object(branch.enum)[0] ?? null
}

/**
 * Creates a serializer that fills in the `collidingKeys`: required properties that are also keys of
 * the envelope. The envelope's value is the one that is sent, so a handler may leave them out.
 */
function withPlaceholders(
  compiled: CompiledSchema,
  collidingKeys: string[],
  allNames: string[]
): Serializer {
  const { serialize } = compiled
  return (payload) => {
    const data = typeof Object(payload).toJSON === 'function' ? Object(payload).toJSON() : payload
    if (!isObject(data)) return serialize(data)
    const values = pickProperties(data, allNames)
    for (const name of collidingKeys) {
      values[name] ??= getPlaceholder(getPropertySchema(compiled, name))
    }
    return serialize(values)
  }
}

function optimizeClosedObject(
  compiled: CompiledSchema,
  envelopeKeys: string[] | undefined,
  hasSimplifiedUnions: boolean
): OptimizedSerializer | null {
  const shape = getObjectShape(compiled)
  const collidingKeys = shape.required.filter((name) => envelopeKeys?.includes(name))
  const hasNoEnvelopeKeys =
    envelopeKeys !== undefined && !shape.names.some((name) => envelopeKeys.includes(name))
  const isAlwaysUseful = hasSimplifiedUnions || hasNoEnvelopeKeys || collidingKeys.length > 0
  if (!isAlwaysUseful && shape.sliceable.length === 0) return null

  const serialize = collidingKeys.length
    ? withPlaceholders(compiled, collidingKeys, shape.names)
    : compiled.serialize
  const serializeSliced = withFallback(
    (data) => serializeObjectInSlices(Object(data), shape, serialize),
    serialize
  )
  return {
    serialize: (data) => (hasLongArray(data, shape) ? serializeSliced(data) : serialize(data)),
    isUsefulFor: (data) => isAlwaysUseful || hasLongArray(data, shape),
    hasNoEnvelopeKeys
  }
}

function optimizeArray(
  { serialize }: CompiledSchema,
  hasSimplifiedUnions: boolean
): OptimizedSerializer {
  const serializeSlice = createSliceSerializer(serialize)
  const serializeSliced = withFallback(
    (array) => `[${serializeInSlices(array as unknown[], serializeSlice)}]`,
    serialize
  )
  return {
    serialize: (data) => (isLongArray(data) ? serializeSliced(data) : serialize(data)),
    isUsefulFor: (data) => hasSimplifiedUnions || isLongArray(data),
    hasNoEnvelopeKeys: false
  }
}

/** Returns `null` if there is nothing to gain, or if the schema is not safe to optimize. */
export function optimizeSerializer(options: OptimizeOptions): OptimizedSerializer | null {
  const original = toCompiledSchema(options.schema, options.schemaIndex, options.serialize)
  if (!original) return null
  const simplified = options.fastUnions ? compileWithSimplifiedUnions(options, original) : undefined
  const hasSimplifiedUnions = simplified !== undefined
  const compiled = simplified ?? original

  if (isClosedObject(compiled.schema)) {
    return optimizeClosedObject(compiled, options.envelopeKeys, hasSimplifiedUnions)
  }
  if (isSliceable(compiled.schema, compiled.resolve)) {
    return optimizeArray(compiled, hasSimplifiedUnions)
  }
  if (!hasSimplifiedUnions) return null
  return { serialize: compiled.serialize, isUsefulFor: () => true, hasNoEnvelopeKeys: false }
}
