import { isJsonType, mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { hasJsonEnds, isJsonText } from '../base/json-text.js'
import { DEFAULT_TEXT_TYPE, JSON_TYPE } from '../headers/response-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import type { Answer } from '../request/response-attempt.js'
import { isAttachment, isDocumentType } from '../setup/other-protocols.js'
import { isDeclared, responseFor } from '../setup/response-schemas.js'
import type { Plan } from '../setup/route-plan.js'

/** What a payload is to the envelope: nothing of its, no data, the data's JSON, the data, or a failure's message. */
export type PayloadKind = 'untouched' | 'empty' | 'json' | 'string' | 'message'

interface Sending {
  plan: Plan
  answer: Answer
  payload: unknown
  status: number
  type: unknown
}

type Rule = [holds: (sending: Sending) => boolean, kind: PayloadKind]

const declaresStatus = ({ written }: Plan, status: number): boolean =>
  isDeclared(responseFor(written, status))

/** Whether the route or the handler has said that this answer takes an envelope. */
export const asksForEnvelope = (plan: Plan, { source, reply }: Answer): boolean =>
  plan.insists || source === 'success' || declaresStatus(plan, reply.statusCode)

/** Whether the payload is known to be the text that the route's serializer wrote. */
export const isRoutesText = (plan: Plan, answer: Answer, payload: unknown): payload is string =>
  typeof payload === 'string' &&
  (answer.made
    ? answer.made.text === payload
    : !plan.hasEarlierOnSend && !hasReplySerializer(answer.reply))

const hasBareStatus = ({ status }: Sending): boolean =>
  status < 200 || status === 204 || status === 205 || (status >= 300 && status < 400)

/** Whether the headers say that the body is a finished document. */
function isOwnDocument({ plan, answer, status, type }: Sending): boolean {
  const { successType, failureType } = plan.settings.format
  const isOwnType = type !== JSON_TYPE && isDocumentType(type)
  const isFinished =
    status < 400
      ? (isOwnType && mediaTypeOf(type) !== successType) || isAttachment(answer.reply)
      : isOwnType && mediaTypeOf(type) === failureType && failureType !== successType
  return isFinished && !asksForEnvelope(plan, answer)
}

// With `reply.serializer` Fastify sets no type.
const hasOtherType = ({ type }: Sending): boolean =>
  type !== undefined && type !== JSON_TYPE && !isJsonType(`${type}`)

const isBlankJson = ({ payload, type }: Sending): boolean =>
  (payload === undefined || payload === '') && type !== undefined

function isJson({ plan, answer, payload }: Sending): boolean {
  if (Buffer.isBuffer(payload))
    return !answer.reply.hasHeader('content-encoding') && isJsonText(`${payload}`)
  if (plan.serializer === 'function' || !isRoutesText(plan, answer, payload))
    return isJsonText(payload)
  // A compiler's output is for a schema and is rarely a mix, so its ends tell enough and spare a parse.
  return plan.serializer === 'fastify' || hasJsonEnds(payload)
}

const isBlank = (sending: Sending): boolean => sending.payload === undefined
const isText = (sending: Sending): boolean => typeof sending.payload === 'string'
const isFromSuccess = ({ answer }: Sending): boolean => answer.source === 'success'
const expectsBody = ({ status }: Sending): boolean => status <= 202 || status >= 400

const describesBody = (sending: Sending): boolean =>
  hasOtherType(sending) || sending.answer.reply.hasHeader('content-length')

const isDeclaredText = ({ plan, status, type }: Sending): boolean =>
  type === DEFAULT_TEXT_TYPE && declaresStatus(plan, status)

const isWrappedText = ({ plan, answer }: Sending): boolean =>
  answer.source === 'text' && plan.settings.wrapText === true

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

function sendingOf(plan: Plan, answer: Answer, payload: unknown): Sending {
  const { reply } = answer
  return { plan, answer, payload, status: reply.statusCode, type: reply.getHeader('content-type') }
}

/** Whether the status and the headers let data that is JSON have an envelope. */
export function takesEnvelope(plan: Plan, answer: Answer): boolean {
  const sending = sendingOf(plan, answer, undefined)
  return ![hasBareStatus, isOwnDocument, hasOtherType].some((holds) => holds(sending))
}

export function kindOf(plan: Plan, answer: Answer, payload: unknown): PayloadKind {
  const sending = sendingOf(plan, answer, payload)
  for (const [holds, kind] of answer.stage === 'serialized' ? FOR_SERIALIZED : FOR_GIVEN) {
    if (holds(sending)) return kind
  }
  return 'untouched'
}
