import { isJsonType, mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { isJsonText, looksLikeJson } from '../base/json-text.js'
import { DEFAULT_TEXT_TYPE, JSON_TYPE } from '../headers/response-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { isAttachment, isDocumentMediaType } from '../setup/other-protocols.js'
import { responseFor, usesEnvelope } from '../setup/response-schemas.js'
import type { RoutePlan } from '../setup/route-plan.js'

/** What a payload is to the envelope: nothing of its, no data, the data's JSON, the data, or a failure's message. */
export type PayloadKind = 'untouched' | 'empty' | 'json' | 'string' | 'message'

interface Sending {
  plan: RoutePlan
  attempt: ResponseAttempt
  payload: unknown
  status: number
  type: unknown
}

type Rule = [holds: (sending: Sending) => boolean, kind: PayloadKind]

const declaresStatus = ({ declaredResponses }: RoutePlan, status: number): boolean =>
  usesEnvelope(responseFor(declaredResponses, status))

/** Whether the route or the handler has said that this answer takes an envelope. */
export const asksForEnvelope = (plan: RoutePlan, { source, reply }: ResponseAttempt): boolean =>
  plan.forceEnvelope || source === 'success' || declaresStatus(plan, reply.statusCode)

/** Whether the payload is known to be the text that the route's serializer wrote. */
export const isRoutesText = (
  plan: RoutePlan,
  attempt: ResponseAttempt,
  payload: unknown
): payload is string =>
  typeof payload === 'string' &&
  (attempt.made
    ? attempt.made.text === payload
    : !plan.hasEarlierOnSend && !hasReplySerializer(attempt.reply))

const hasBareStatus = ({ status }: Sending): boolean =>
  status < 200 || status === 204 || status === 205 || (status >= 300 && status < 400)

/** Whether the headers say that the body is a finished document. */
function isOwnDocument({ plan, attempt, status, type }: Sending): boolean {
  const { successType, failureType } = plan.settings.format
  const isOwnType = type !== JSON_TYPE && isDocumentMediaType(type)
  const isFinished =
    status < 400
      ? (isOwnType && mediaTypeOf(type) !== successType) || isAttachment(attempt.reply)
      : isOwnType && mediaTypeOf(type) === failureType && failureType !== successType
  return isFinished && !asksForEnvelope(plan, attempt)
}

// With `reply.serializer` Fastify sets no type.
const hasOtherType = ({ type }: Sending): boolean =>
  type !== undefined && type !== JSON_TYPE && !isJsonType(`${type}`)

const isBlankJson = ({ payload, type }: Sending): boolean =>
  (payload === undefined || payload === '') && type !== undefined

function isJson({ plan, attempt, payload }: Sending): boolean {
  if (Buffer.isBuffer(payload))
    return !attempt.reply.hasHeader('content-encoding') && isJsonText(`${payload}`)
  if (plan.serializer === 'function' || !isRoutesText(plan, attempt, payload))
    return isJsonText(payload)
  // A compiler's output is for a schema and is rarely a mix, so its ends tell enough and spare a parse.
  return plan.serializer === 'fastify' || looksLikeJson(payload)
}

const isBlank = (sending: Sending): boolean => sending.payload === undefined
const isText = (sending: Sending): boolean => typeof sending.payload === 'string'
const isFromSuccess = ({ attempt }: Sending): boolean => attempt.source === 'success'
const expectsBody = ({ status }: Sending): boolean => status <= 202 || status >= 400

const describesBody = (sending: Sending): boolean =>
  hasOtherType(sending) || sending.attempt.reply.hasHeader('content-length')

const isDeclaredText = ({ plan, status, type }: Sending): boolean =>
  type === DEFAULT_TEXT_TYPE && declaresStatus(plan, status)

const isWrappedText = ({ plan, attempt }: Sending): boolean =>
  attempt.source === 'text' && plan.settings.wrapText === true

// The first rule that holds decides. Where none does, the payload is untouched.

const FOR_ANY: Rule[] = [
  [hasBareStatus, 'untouched'],
  [isOwnDocument, 'untouched']
]

const FOR_SERIALIZED: Rule[] = [
  ...FOR_ANY,
  [hasOtherType, 'untouched'],
  [isBlankJson, 'empty'],
  [isJson, 'json']
]

const FOR_GIVEN: Rule[] = [
  ...FOR_ANY,
  [(it) => isBlank(it) && isFromSuccess(it), 'empty'],
  [(it) => isBlank(it) && expectsBody(it) && !describesBody(it), 'empty'],
  [(it) => !isText(it), 'untouched'],
  [isFromSuccess, 'string'],
  [isDeclaredText, 'string'],
  [(it) => isWrappedText(it) && it.status < 400, 'string'],
  [isWrappedText, 'message']
]

function sendingOf(plan: RoutePlan, attempt: ResponseAttempt, payload: unknown): Sending {
  const { reply } = attempt
  return { plan, attempt, payload, status: reply.statusCode, type: reply.getHeader('content-type') }
}

/** Whether the status and the headers let data that is JSON have an envelope. */
export function takesEnvelope(plan: RoutePlan, attempt: ResponseAttempt): boolean {
  const sending = sendingOf(plan, attempt, undefined)
  return ![hasBareStatus, isOwnDocument, hasOtherType].some((holds) => holds(sending))
}

export function kindOf(plan: RoutePlan, attempt: ResponseAttempt, payload: unknown): PayloadKind {
  const sending = sendingOf(plan, attempt, payload)
  for (const [holds, kind] of attempt.stage === 'serialized' ? FOR_SERIALIZED : FOR_GIVEN) {
    if (holds(sending)) return kind
  }
  return 'untouched'
}
