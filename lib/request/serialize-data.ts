import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { dataOf } from '../../schemas/json-schema/envelope.js'
import { contentOf, isJsonType, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { isJsonText } from '../base/json-text.js'
import { createDataPlan, type DataPlan } from '../data/data-plan.js'
import type { Serializer } from '../data/slices.js'
import { keyFor } from '../setup/response-schemas.js'
import { isWhole, type Plan } from '../setup/route-plan.js'
import { finderIn } from '../setup/scopes.js'
import { JSON_TYPE } from './answer-headers.js'

// Fastify caches what it compiles by the schema's identity.
const dataSchemas = new WeakMap<object, JsonSchema>()

/** The data's schema and its serializer for the reply's status, if the route has one. */
function routeSerializer(
  { compiled }: Plan,
  reply: FastifyReply
): { schema?: unknown; serialize?: Serializer } {
  const key = keyFor(compiled, reply.statusCode) ?? ''
  const content = contentOf(compiled[key])
  const types = Object.keys(content ?? {}).filter((type) => isJsonType(type) || type === '*/*')
  const sentAs = `${reply.getHeader('content-type')}`
  const type = types.find((candidate) => sentAs.startsWith(candidate)) ?? types[0]
  const schema = content ? content[type ?? '']?.schema : compiled[key]
  if (!schema) return {}
  if (!isWhole(schema))
    return {
      schema,
      serialize: reply.getSerializationFunction(key.toLowerCase(), type) as Serializer
    }
  const data = dataSchemas.get(schema) ?? (dataOf(schema) as JsonSchema)
  dataSchemas.set(schema, data)
  return { schema: data, serialize: reply.compileSerializationSchema(data) as Serializer }
}

/** Serializes with the schema that the route has for the reply's status, if it has one. */
export const serializeBySchema = (plan: Plan, reply: FastifyReply, data: unknown): string =>
  (routeSerializer(plan, reply).serialize ?? JSON.stringify)(data)

function planData(plan: Plan, reply: FastifyReply, isPaged: boolean): DataPlan | null {
  const { schema, serialize } = routeSerializer(plan, reply)
  const { server } = reply
  const { method, url } = reply.routeOptions
  const key = keyFor(plan.compiled, reply.statusCode)
  const content = key && contentOf(plan.compiled[key])
  // Fastify would not pick a content map's entry for some other JSON type.
  const isPicked = !content || content['application/json'] || content['*/*']
  if (!isObject(schema) || !serialize || !isPicked) return null
  const { fastUnions, writer } = plan.settings
  const compiler = server.serializerCompiler as (route: object) => Serializer
  return createDataPlan({
    schema,
    serialize,
    find: finderIn(server),
    fastUnions,
    beside: writer.besideData[isPaged ? 'paged' : 'success'],
    compile: (other) => compiler({ schema: other, method, url })
  })
}

/**
 * The plan for a success's data under Fastify's own content type. It is made on the first such
 * answer with that status, so start-up pays nothing.
 */
export function dataPlanOf(plan: Plan, reply: FastifyReply, isPaged: boolean): DataPlan | null {
  const plans = isPaged ? plan.pagedDataPlans : plan.dataPlans
  const known = plans.get(reply.raw.statusCode)
  if (known === null || reply.getHeader('content-type') !== JSON_TYPE) return null
  if (known) return known
  const made = planData(plan, reply, isPaged)
  plans.set(reply.statusCode, made)
  return made
}

/** Serializes data that Fastify itself does not: a string, or the data of a thrown failure. */
export function serializeData(plan: Plan, reply: FastifyReply, data: unknown): string {
  const response = plan.compiled[keyFor(plan.compiled, reply.statusCode) ?? '']
  // `reply.serialize` honours the user's serializers, but cannot pick from a content map.
  if (!contentOf(response) && !isWhole(response)) {
    const text = reply.serialize(data)
    // The handler may have set a serializer for some other media type before it threw.
    if (isJsonText(text)) return text
  }
  const text = serializeBySchema(plan, reply, data)
  if (plan.serializer === 'fastify' || isJsonText(text)) return text
  throw new TypeError(
    "The route's serializer does not write JSON, so an envelope cannot hold its text"
  )
}
