// The cases in which the plugin calls a serializer outside Fastify's own serialization step.
import type { FastifyReply } from 'fastify'
import { isJsonText } from '../base/json-text.js'
import { discardIfPromise } from '../base/promises.js'
import { patchSerialize } from '../internals/reply.js'
import type { RequestState } from '../request/request-state.js'
import { hasCustomSerializer, selectSerializer } from './select-serializer.js'

const isJson = (text: unknown): text is string => !discardIfPromise(text) && isJsonText(text)

/** Serializes data that Fastify does not: a string that was sent as data, or a failure's data. */
export function serializeData(
  state: RequestState,
  reply: FastifyReply,
  data: unknown,
  envelopeType = 'application/json'
): string {
  const { serialize, fallback } = selectSerializer(state, reply, envelopeType)
  if (fallback) {
    const text = serialize(data)
    // The handler may have set a serializer for another media type, such as XML, before it threw.
    if (isJson(text)) return text
  }
  const text = (fallback ?? serialize)(data)
  if (state.plan.serializerOrigin === 'fastify' || isJson(text)) return text
  throw new TypeError(
    "The route's serializer does not write JSON, so its output cannot be put in an envelope"
  )
}

/**
 * Makes `reply.serialize(data)` return the data's JSON in hooks and handlers, on a route whose
 * schema is still an envelope. Fastify's own serializer would reject data that lacks the envelope's
 * keys.
 */
export function makeSerializeAcceptData(state: RequestState, reply: FastifyReply): void {
  if (state.hasPatchedSerialize) return
  state.hasPatchedSerialize = true
  patchSerialize(reply, (data, original) =>
    hasCustomSerializer(state, reply)
      ? original(data)
      : selectSerializer(state, reply).serialize(data)
  )
}
