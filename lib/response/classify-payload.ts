// Decides whether the payload that reaches `onSend` gets an envelope, and what it becomes inside
// one.
import { isJsonType, mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { isJsonText, looksLikeJson } from '../base/json-text.js'
import { DEFAULT_JSON_TYPE, DEFAULT_TEXT_TYPE } from '../headers/response-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { isAttachment, isSelfDescribingMediaType } from '../setup/not-wrapped.js'
import { responseFor, usesEnvelopeOrFailures } from '../setup/response-schemas.js'
import type { RoutePlan } from '../setup/route-plan.js'

export type PayloadKind =
  /** The payload is sent without an envelope. */
  | 'unwrapped'
  /** The envelope has no data. */
  | 'empty'
  /** The payload is the serialized data. */
  | 'json'
  /** The payload is a string that still has to be serialized, to become the data. */
  | 'string'
  /** The payload is a string that becomes a failure's message. */
  | 'message'

const declaresEnvelope = (plan: RoutePlan, status: number): boolean =>
  usesEnvelopeOrFailures(responseFor(plan.originalResponses, status))

/** Whether the route or its handler has explicitly asked for an envelope around this response. */
export const isEnvelopeRequested = (plan: RoutePlan, attempt: ResponseAttempt): boolean =>
  plan.forceEnvelope ||
  attempt.sentWith === 'success' ||
  declaresEnvelope(plan, attempt.reply.statusCode)

/** Whether the payload is known to be the unchanged output of the route's serializer. */
export function isSerializerOutput(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  payload: unknown
): payload is string {
  if (typeof payload !== 'string') return false
  if (attempt.serializerOutput) return attempt.serializerOutput.text === payload
  return !plan.hasEarlierOnSend && !hasReplySerializer(attempt.reply)
}

/** Redirects, and the statuses that have no body, never get an envelope. */
const isUnwrappedStatus = (status: number): boolean =>
  status < 200 || status === 204 || status === 205 || (status >= 300 && status < 400)

/** With `reply.serializer`, Fastify sets no content type, so a missing one may still mean JSON. */
const isNonJsonType = (type: unknown): boolean =>
  type !== undefined && type !== DEFAULT_JSON_TYPE && !isJsonType(`${type}`)

/**
 * Whether the headers mark the body as complete, as for a download or for `application/geo+json`.
 */
function hasOwnStructure(plan: RoutePlan, { reply }: ResponseAttempt): boolean {
  const { successType, failureType } = plan.settings.format
  const type = reply.getHeader('content-type')
  const isSelfDescribing = type !== DEFAULT_JSON_TYPE && isSelfDescribingMediaType(type)
  if (reply.statusCode < 400) {
    return (isSelfDescribing && mediaTypeOf(type) !== successType) || isAttachment(reply)
  }
  // A failure that has the format's own failure type was written in the format by the application.
  return isSelfDescribing && mediaTypeOf(type) === failureType && failureType !== successType
}

/** Whether the status and the headers allow an envelope. */
export function allowsEnvelope(plan: RoutePlan, attempt: ResponseAttempt): boolean {
  if (isUnwrappedStatus(attempt.reply.statusCode)) return false
  return !hasOwnStructure(plan, attempt) || isEnvelopeRequested(plan, attempt)
}

/** A custom serializer or an earlier `onSend` hook may have produced something other than JSON. */
function isJson(plan: RoutePlan, attempt: ResponseAttempt, payload: unknown): boolean {
  if (Buffer.isBuffer(payload)) {
    return !attempt.reply.hasHeader('content-encoding') && isJsonText(`${payload}`)
  }
  const { serializerOrigin } = plan
  if (serializerOrigin === 'setReplySerializer' || !isSerializerOutput(plan, attempt, payload)) {
    return isJsonText(payload)
  }
  // A compiled serializer writes either JSON or something quite different, so no full parse is
  // needed.
  return serializerOrigin === 'fastify' || looksLikeJson(payload)
}

function classifySerialized(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  payload: unknown
): PayloadKind {
  const type = attempt.reply.getHeader('content-type')
  if (isNonJsonType(type)) return 'unwrapped'
  if ((payload === undefined || payload === '') && type !== undefined) return 'empty'
  return isJson(plan, attempt, payload) ? 'json' : 'unwrapped'
}

/** Classifies `reply.send()` without a payload. */
function classifyMissing({ reply, sentWith }: ResponseAttempt): PayloadKind {
  if (sentWith === 'success') return 'empty'
  const expectsBody = reply.statusCode <= 202 || reply.statusCode >= 400
  // A HEAD handler sends no payload, but may describe the body that GET would send.
  const describesBody =
    isNonJsonType(reply.getHeader('content-type')) || reply.hasHeader('content-length')
  return expectsBody && !describesBody ? 'empty' : 'unwrapped'
}

function classifyString(plan: RoutePlan, { reply, sentWith }: ResponseAttempt): PayloadKind {
  if (sentWith === 'success') return 'string'
  const hasDefaultType = reply.getHeader('content-type') === DEFAULT_TEXT_TYPE
  if (hasDefaultType && declaresEnvelope(plan, reply.statusCode)) return 'string'
  if (sentWith !== 'send-text' || !plan.settings.wrapText) return 'unwrapped'
  return reply.statusCode < 400 ? 'string' : 'message'
}

export function classifyPayload(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  payload: unknown
): PayloadKind {
  if (!allowsEnvelope(plan, attempt)) return 'unwrapped'
  if (attempt.stage === 'data') return classifySerialized(plan, attempt, payload)
  if (payload === undefined) return classifyMissing(attempt)
  return typeof payload === 'string' ? classifyString(plan, attempt) : 'unwrapped'
}
