// The plugin's work in `preSerialization`, the last point at which the payload is still an object.
import { isGeneratorObject } from 'node:util/types'
import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { BadStreamError } from '../base/errors.js'
import { isError, messageOf } from '../failure/failure.js'
import { JSON_TYPE } from '../headers/response-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { isOpenApiDocument } from '../setup/other-protocols.js'
import { isEnvelopeRequested } from './classify-payload.js'
import { hasCustomSerializer, selectSerializer } from './select-serializer.js'
import { writeFailure } from './write-failure.js'

/** A generator would be serialized as `{}`, which loses its rows silently. */
function rejectGenerator(payload: unknown): void {
  if (typeof (payload as Generator | null)?.next === 'function' && isGeneratorObject(payload)) {
    throw new BadStreamError('must be marked as one: send streamed(generator), not the generator')
  }
}

/** Whether this is Fastify's default 404 body. Its keys other than `message` only repeat the status. */
const isDefault404Body = (payload: unknown): boolean =>
  isObject(payload) &&
  payload.statusCode === 404 &&
  payload.error === 'Not Found' &&
  Object.keys(payload).length === 3

/** Handles an object that is sent with a 4xx or 5xx status. */
function prepareErrorPayload(
  state: RequestState,
  attempt: ResponseAttempt,
  payload: unknown
): void {
  const { reply } = attempt
  const errorPayload = {
    status: reply.statusCode,
    message: isObject(payload) && !isError(payload) ? messageOf(payload) : undefined
  }
  attempt.errorPayload = errorPayload
  const isJson = reply.getHeader('content-type') === JSON_TYPE
  if (errorPayload.message && isJson && state.request.is404 && isDefault404Body(payload)) {
    attempt.overrideSerializer(() => writeFailure(state, reply, errorPayload))
  }
}

/** Overriding the serializer costs a small response about 5%, so it is done only for a reason. */
function needsOverride(
  state: RequestState,
  reply: FastifyReply,
  payload: unknown,
  mayBeStreamed: boolean
): boolean {
  const { plan } = state
  if (hasCustomSerializer(state, reply)) return false
  // `isUsefulFor` reads the length of a list, which a streamed list does not have.
  if (plan.alwaysOverridesSerializer || mayBeStreamed) return true
  return (
    plan.canOptimizeSerializer && selectSerializer(state, reply).isUsefulFor?.(payload) === true
  )
}

function serializeAndRecord(state: RequestState, attempt: ResponseAttempt, data: unknown): string {
  // The serializer is selected again, because a later hook may have changed the status or the type.
  const { serialize, hasNoEnvelopeKeys = false } = selectSerializer(state, attempt.reply)
  const text = serialize(data)
  attempt.serialized = { text, hasNoEnvelopeKeys }
  return text
}

/** Records what `onSend` has to know about the payload, and overrides the serializer if necessary. */
export function preparePayload(
  state: RequestState,
  reply: FastifyReply,
  payload: unknown,
  mayBeStreamed: boolean
): void {
  const { plan } = state
  const attempt = state.currentAttempt(reply)
  const isDocument = plan.hasSwagger && isOpenApiDocument(payload, reply.server)
  if (isDocument && !isEnvelopeRequested(plan, attempt)) return
  rejectGenerator(payload)

  attempt.stage = 'serialized'
  attempt.looksLikeList = Array.isArray(payload)
  if (plan.hasEtagPlugin) attempt.hadNoEtag = !reply.hasHeader('etag')
  if (needsOverride(state, reply, payload, mayBeStreamed)) {
    attempt.overrideSerializer((data) => serializeAndRecord(state, attempt, data))
  }
  if (reply.raw.statusCode >= 400) prepareErrorPayload(state, attempt, payload)
}
