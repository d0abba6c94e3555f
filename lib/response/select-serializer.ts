// Decides which function serializes a response's data. The plugin starts from the serializer that
// Fastify would use, and lib/data/ may then make that faster.

import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { dataSchemaOf } from '../../schemas/json-schema/envelope.js'
import {
  contentOf,
  isJsonType,
  type JsonSchema,
  mediaTypeOf
} from '../../schemas/json-schema/schema-tools.js'
import { schemaIndexOf } from '../base/schema-index.js'
import type { Serializer } from '../base/serializer.js'
import { optimizeSerializer } from '../data/optimize-serializer.js'
import { DEFAULT_JSON_TYPE } from '../headers/response-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import type { RequestState } from '../request/request-state.js'
import { responseFor } from '../setup/response-schemas.js'
import { isJsonSchemaEnvelope, type RoutePlan } from '../setup/route-plan.js'

export interface SelectedSerializer {
  serialize: Serializer
  /** The schema of the data, if the route has one for this status and media type. */
  schema?: unknown
  /** The route's serializer for that schema. It is set only if `serialize` is a custom function. */
  fallback?: Serializer
  /** Whether `serialize` has an advantage over Fastify's serializer for this data. */
  isUsefulFor?(data: unknown): boolean
  /** Whether the JSON is sure to have no key that the envelope has too, if the data is spread. */
  hasNoEnvelopeKeys?: boolean
}

/** Fastify compiles one serializer for a status, or one for each media type in its `content`. */
type Compiled = Serializer | Record<string, Serializer> | undefined

/** Picks one of the media types in a response schema's `content`. */
function pickMediaType(
  plan: RoutePlan,
  reply: FastifyReply,
  types: string[],
  envelopeType: string | undefined
): string | undefined {
  const { successType, failureType } = plan.settings.format
  const contentType = mediaTypeOf(envelopeType ?? reply.getHeader('content-type'))
  const formatType = reply.statusCode < 400 ? successType : failureType
  // If the plugin has to choose, it falls back to any JSON schema of this status, so that
  // properties which no schema declares are still removed.
  const candidates =
    envelopeType || plan.serializerExpectsEnvelope
      ? [contentType, 'application/json', '*/*', types.find(isJsonType)]
      : [contentType, '*/*', plan.wrapsErrors ? formatType : undefined]
  return candidates.find((type) => type !== undefined && types.includes(type))
}

// Fastify caches a compiled serializer by the identity of its schema, so the schema has to be kept.
const dataSchemas = new WeakMap<object, JsonSchema>()

/** Returns the serializer for the route's response schema, or `JSON.stringify` if it has none. */
function findSchemaSerializer(
  plan: RoutePlan,
  reply: FastifyReply,
  envelopeType?: string
): SelectedSerializer {
  const status = `${reply.statusCode}`
  let compiled = (reply.getSerializationFunction(status) ??
    reply.getSerializationFunction(`${status[0]}xx`) ??
    reply.getSerializationFunction('default')) as Compiled
  let schema = compiled && responseFor(plan.serializerSchemas, reply.statusCode)
  if (typeof compiled === 'object') {
    const type = `${pickMediaType(plan, reply, Object.keys(compiled), envelopeType)}`
    schema = contentOf(schema)?.[type]?.schema
    compiled = compiled[type]
  }
  if (!plan.wrapsResponses || !isObject(schema) || !isJsonSchemaEnvelope(schema)) {
    return { schema, serialize: compiled ?? JSON.stringify }
  }
  // Fastify has compiled a whole envelope, and the data needs a serializer for its own schema.
  const dataSchema = dataSchemas.get(schema) ?? (dataSchemaOf(schema) as JsonSchema)
  dataSchemas.set(schema, dataSchema)
  return {
    schema: dataSchema,
    serialize: reply.compileSerializationSchema(dataSchema) as Serializer
  }
}

function optimize(plan: RoutePlan, reply: FastifyReply, isPaged: boolean): SelectedSerializer {
  const selected = findSchemaSerializer(plan, reply)
  const { schema, serialize } = selected
  if (!isObject(schema)) return selected
  const { server } = reply
  const { method, url } = reply.routeOptions
  const { fastUnions, writer } = plan.settings
  const compiler = server.serializerCompiler as (route: object) => Serializer
  const optimized = optimizeSerializer({
    schema,
    serialize,
    schemaIndex: schemaIndexOf(server),
    fastUnions,
    envelopeKeys: writer.keysBesideSpread[isPaged ? 'paged' : 'success'],
    compile: (rewritten) => compiler({ schema: rewritten, method, url })
  })
  return { ...selected, ...optimized }
}

type ByStatus = Map<number, SelectedSerializer>

const optimizedCache = new WeakMap<RoutePlan, Record<'success' | 'paged', ByStatus>>()

/** A serializer is optimized on its first use, so that start-up does not pay for it. */
function cachedOptimized(
  plan: RoutePlan,
  reply: FastifyReply,
  isPaged: boolean
): SelectedSerializer {
  let cache = optimizedCache.get(plan)
  if (!cache) {
    cache = { success: new Map(), paged: new Map() }
    optimizedCache.set(plan, cache)
  }
  const byStatus = isPaged ? cache.paged : cache.success
  let selected = byStatus.get(reply.raw.statusCode)
  if (!selected) {
    selected = optimize(plan, reply, isPaged)
    byStatus.set(reply.raw.statusCode, selected)
  }
  return selected
}

/** Whether the application has called `setReplySerializer` or `reply.serializer`. */
export function hasCustomSerializer({ plan, attempt }: RequestState, reply: FastifyReply): boolean {
  if (plan.serializerOrigin === 'setReplySerializer') return true
  const override = attempt?.serializerOverride
  return override ? override.appSerializer !== null : hasReplySerializer(reply)
}

/** Whether the schema for the reply's status is in a form that `reply.serialize` cannot use. */
function needsSchemaSerializer(plan: RoutePlan, reply: FastifyReply): boolean {
  const response = responseFor(plan.serializerSchemas, reply.statusCode)
  return contentOf(response) !== undefined || isJsonSchemaEnvelope(response)
}

/**
 * Selects the serializer for the reply's current status and content type, in Fastify's order: the
 * application's custom function, then the route's response schema, then `JSON.stringify`.
 *
 * Fastify does not serialize a string or a thrown error's data. For those, pass the media type that
 * the envelope will have, because the reply's current content type says nothing about them.
 */
export function selectSerializer(
  state: RequestState,
  reply: FastifyReply,
  envelopeType?: string
): SelectedSerializer {
  const { plan, attempt, request } = state
  if (hasCustomSerializer(state, reply) && !(envelopeType && needsSchemaSerializer(plan, reply))) {
    const { schema, serialize: fallback } = findSchemaSerializer(plan, reply, envelopeType)
    return { schema, fallback, serialize: (data) => reply.serialize(data) as string }
  }
  // After `reply.callNotFound()` the plan is still the route's, but the serializers are not.
  const canOptimize =
    plan.canOptimizeSerializer &&
    envelopeType === undefined &&
    reply.raw.statusCode < 300 &&
    reply.getHeader('content-type') === DEFAULT_JSON_TYPE &&
    !request.is404
  return canOptimize
    ? cachedOptimized(plan, reply, attempt?.meta.paging !== undefined)
    : findSchemaSerializer(plan, reply, envelopeType)
}
