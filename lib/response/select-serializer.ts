import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { dataSchemaOf } from '../../schemas/json-schema/envelope.js'
import {
  contentOf,
  isJsonType,
  type JsonSchema,
  mediaTypeOf
} from '../../schemas/json-schema/schema-tools.js'
import { isJsonText } from '../base/json-text.js'
import { discardIfPromise } from '../base/promises.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { type OptimizedSerializer, optimizeSerializer } from '../data/optimize-serializer.js'
import type { Serializer } from '../data/slices.js'
import { JSON_TYPE } from '../headers/response-headers.js'
import { responseFor } from '../setup/response-schemas.js'
import { isCompiledEnvelope, type RoutePlan } from '../setup/route-plan.js'

/** What Fastify has compiled for a status: one serializer, or one for each media type. */
type Compiled = Serializer | Record<string, Serializer> | undefined

interface RouteSerializer {
  schema?: unknown
  serialize?: Serializer
}

/** Picks from the media types of a content map. */
type PickType = (types: string[]) => string | undefined

// Fastify caches what it compiles by the schema's identity.
const dataSchemas = new WeakMap<object, JsonSchema>()

/** Where Fastify finds no schema, the one for the type that the format will give the answer still filters. */
function pickAsFastify({ settings: { format } }: RoutePlan, reply: FastifyReply): PickType {
  const own = reply.statusCode < 400 ? format.successType : format.failureType
  return (types) =>
    [mediaTypeOf(reply.getHeader('content-type')), '*/*', own].find((type) =>
      types.includes(`${type}`)
    )
}

/** Where Fastify has no say, any schema for JSON filters better than none. */
const pickAnyJson =
  (sentAs: unknown): PickType =>
  (types) =>
    [mediaTypeOf(sentAs), 'application/json', '*/*'].find((type) => types.includes(type)) ??
    types.find(isJsonType)

/** The data's schema and its serializer for the reply's status, if the route has one. */
function routeSerializer(
  { compiled: schemas }: RoutePlan,
  reply: FastifyReply,
  pick: PickType
): RouteSerializer {
  const status = `${reply.statusCode}`
  const compiled = (reply.getSerializationFunction(status) ??
    reply.getSerializationFunction(`${status[0]}xx`) ??
    reply.getSerializationFunction('default')) as Compiled
  if (!compiled) return {}
  const response = responseFor(schemas, reply.statusCode)
  if (typeof compiled === 'function') return forData(reply, response, compiled)
  const type = `${pick(Object.keys(compiled))}`
  return forData(reply, contentOf(response)?.[type]?.schema, compiled[type])
}

/** The data's own, where Fastify has compiled a whole envelope. */
function forData(reply: FastifyReply, schema: unknown, serialize?: Serializer): RouteSerializer {
  if (!isObject(schema) || !isCompiledEnvelope(schema)) return { schema, serialize }
  const data = dataSchemas.get(schema) ?? (dataSchemaOf(schema) as JsonSchema)
  dataSchemas.set(schema, data)
  return { schema: data, serialize: reply.compileSerializationSchema(data) as Serializer }
}

/** As Fastify would choose, but the data's own where it compiled a whole envelope. */
export function routeSerializerOf(plan: RoutePlan, reply: FastifyReply): RouteSerializer {
  const type = reply.getHeader('content-type')
  return routeSerializer(
    plan,
    reply,
    plan.compiledWhole ? pickAnyJson(type) : pickAsFastify(plan, reply)
  )
}

export const serializeBySchema = (plan: RoutePlan, reply: FastifyReply, data: unknown): string =>
  (routeSerializerOf(plan, reply).serialize ?? JSON.stringify)(data)

function planData(
  plan: RoutePlan,
  reply: FastifyReply,
  isPaged: boolean
): OptimizedSerializer | null {
  const { schema, serialize } = routeSerializer(plan, reply, pickAsFastify(plan, reply))
  if (!isObject(schema) || !serialize) return null
  const { server } = reply
  const { method, url } = reply.routeOptions
  const { fastUnions, writer } = plan.settings
  const compiler = server.serializerCompiler as (route: object) => Serializer
  return optimizeSerializer({
    schema,
    serialize,
    schemaIndex: schemaIndexOf(server),
    fastUnions,
    beside: writer.keysBesideData[isPaged ? 'paged' : 'success'],
    compile: (other) => compiler({ schema: other, method, url })
  })
}

/**
 * The plan for a success's data under Fastify's own content type. It is made on the first such
 * answer with that status, so start-up pays nothing.
 */
export function dataPlanOf(
  plan: RoutePlan,
  reply: FastifyReply,
  isPaged: boolean
): OptimizedSerializer | null {
  const plans = isPaged ? plan.pagedDataPlans : plan.dataPlans
  const known = plans.get(reply.raw.statusCode)
  if (known === null || reply.getHeader('content-type') !== JSON_TYPE) return null
  if (known) return known
  const made = planData(plan, reply, isPaged)
  plans.set(reply.statusCode, made)
  return made
}

const isJson = (text: unknown): text is string => !discardIfPromise(text) && isJsonText(text)

/** Serializes data that Fastify itself does not: a string, or the data of a thrown failure. */
export function serializeData(
  plan: RoutePlan,
  reply: FastifyReply,
  data: unknown,
  sentAs?: string
): string {
  const response = responseFor(plan.compiled, reply.statusCode)
  // `reply.serialize` honours the user's serializers, but cannot pick from a content map.
  if (!contentOf(response) && !isCompiledEnvelope(response)) {
    const text = reply.serialize(data)
    // The handler may have set a serializer for some other media type before it threw.
    if (isJson(text)) return text
  }
  const text = (routeSerializer(plan, reply, pickAnyJson(sentAs)).serialize ?? JSON.stringify)(data)
  if (plan.serializer === 'fastify' || isJson(text)) return text
  throw new TypeError(
    "The route's serializer does not write JSON, so an envelope cannot hold its text"
  )
}
