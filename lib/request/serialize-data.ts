import type { FastifyReply } from 'fastify'
import { dataOf } from '../../schemas/json-schema/envelope.js'
import { contentOf, isJsonType, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { keyFor } from '../setup/responses.js'
import { isWhole, type Plan } from '../setup/route-plan.js'
import { isJsonText } from '../writer/json-text.js'

type Serializer = (data: never) => string

// Fastify caches what it compiles by the schema's identity.
const dataSchemas = new WeakMap<object, JsonSchema>()

function compileData(reply: FastifyReply, whole: object): Serializer {
  const data = dataSchemas.get(whole) ?? (dataOf(whole) as JsonSchema)
  dataSchemas.set(whole, data)
  return reply.compileSerializationSchema(data)
}

/** Serializes with the schema that the route has for the reply's status, if it has one. */
export function serializeBySchema({ compiled }: Plan, reply: FastifyReply, data: unknown): string {
  const key = keyFor(compiled, reply.statusCode) ?? ''
  const content = contentOf(compiled[key])
  const types = Object.keys(content ?? {}).filter((type) => isJsonType(type) || type === '*/*')
  const sentAs = `${reply.getHeader('content-type')}`
  const type = types.find((candidate) => sentAs.startsWith(candidate)) ?? types[0]
  const schema = content ? content[type ?? '']?.schema : compiled[key]
  const serialize = isWhole(schema)
    ? compileData(reply, schema as object)
    : schema && reply.getSerializationFunction(key.toLowerCase(), type)
  return ((serialize || JSON.stringify) as Serializer)(data as never)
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
