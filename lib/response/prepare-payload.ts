// The plugin's work in `preSerialization`, the last point at which the payload is still an object.
import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { isError, messageOf } from '../failure/failure.js'
import { DEFAULT_JSON_TYPE } from '../headers/response-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { isOpenApiDocument } from '../setup/not-wrapped.js'
import { isEnvelopeRequested } from './classify-payload.js'
import { checkPayload } from './mistaken-payloads.js'
import { hasCustomSerializer, selectSerializer } from './select-serializer.js'
import { writeFailure } from './write-failure.js'

/**
 * Whether this is Fastify's default 404 body. Its keys other than `message` only repeat the status.
 */
const isDefault404Body = (payload: unknown): boolean =>
  isObject(payload) &&
  payload.statusCode === 404 &&
  payload.error === 'Not Found' &&
  Object.keys(payload).length === 3

/** Handles an object that is sent with a 4xx or 5xx status. */
function prepareFailurePayload(
  state: RequestState,
  attempt: ResponseAttempt,
  payload: unknown
): void {
  const { reply } = attempt
  const intendedFailure = {
    status: reply.statusCode,
    message: isObject(payload) && !isError(payload) ? messageOf(payload) : undefined
  }
  attempt.intendedFailure = intendedFailure
  const isJson = reply.getHeader('content-type') === DEFAULT_JSON_TYPE
  if (intendedFailure.message && isJson && state.request.is404 && isDefault404Body(payload)) {
    attempt.overrideSerializer(() => writeFailure(state, reply, intendedFailure))
  }
}

/**
 * An override lowers the throughput of a small response by about 5%, so it is used only in these
 * cases.
 */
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
  attempt.serializerOutput = { text, hasNoEnvelopeKeys }
  return text
}

/**
 * Records what `onSend` has to know about the payload, and overrides the serializer if necessary.
 */
export function preparePayload(
  state: RequestState,
  reply: FastifyReply,
  payload: unknown,
  mayBeStreamed: boolean
): void {
  const { plan } = state
  const attempt = state.currentAttempt(reply)
  const isSwaggerDocument = plan.hasSwagger && isOpenApiDocument(payload, reply.server)
  if (isSwaggerDocument && !isEnvelopeRequested(plan, attempt)) return
  checkPayload(plan, payload)

  attempt.stage = 'data'
  attempt.looksLikeList = Array.isArray(payload)
  if (plan.hasEtagPlugin) attempt.hadNoEtag = !reply.hasHeader('etag')
  if (needsOverride(state, reply, payload, mayBeStreamed)) {
    attempt.overrideSerializer((data) => serializeAndRecord(state, attempt, data))
  }
  if (reply.raw.statusCode >= 400) prepareFailurePayload(state, attempt, payload)
}
