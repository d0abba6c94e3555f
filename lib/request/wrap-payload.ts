import type { FastifyReply } from 'fastify'
import { isJsonType, mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { hasJsonEnds, isJsonText, takeMember } from '../base/json-text.js'
import { warnOfUnknownFields } from '../setup/options.js'
import { isAttachment, isDocumentType } from '../setup/own-protocol.js'
import { isDeclared, keyFor } from '../setup/response-schemas.js'
import type { Plan } from '../setup/route-plan.js'
import { addServerTiming, addSuccessHeaders, JSON_TYPE } from './answer-headers.js'
import { revalidate } from './etag.js'
import type { Exchange } from './exchange.js'
import { serializeData } from './serialize-data.js'
import { translated } from './translate.js'
import { writeBreakdown, writeFailure } from './write-failure.js'

/** The type that Fastify gives a string when the handler gave it none. */
const DEFAULT_TEXT_TYPE = 'text/plain; charset=utf-8'

const UNTOUCHED = Symbol('untouched')

/** The JSON text of a payload's data, where none is `undefined`, unless it is to be left alone. */
type Data = string | undefined | typeof UNTOUCHED

const takesEnvelope = (status: number): boolean =>
  status >= 400 || (status >= 200 && status < 300 && status !== 204 && status !== 205)

/** Whether the route or the handler has said that this answer takes an envelope. */
export function asksForEnvelope(
  { plan, stage, isDeliberate }: Exchange,
  reply: FastifyReply
): boolean {
  return (
    plan.insists ||
    stage === 'deliberate' ||
    isDeliberate === true ||
    declaresStatus(plan, reply.statusCode)
  )
}

const declaresStatus = ({ written }: Plan, status: number): boolean =>
  isDeclared(written[keyFor(written, status) ?? ''])

/** Whether the headers say that the body is a finished document. */
function isOwnDocument(exchange: Exchange, reply: FastifyReply, type: unknown): boolean {
  const { successType, failureType } = exchange.plan.settings.format
  const isOwnType = type !== JSON_TYPE && isDocumentType(type)
  const isFinished =
    reply.statusCode < 400
      ? (isOwnType && mediaTypeOf(type) !== successType) || isAttachment(reply)
      : isOwnType && mediaTypeOf(type) === failureType && failureType !== successType
  return isFinished && !asksForEnvelope(exchange, reply)
}

function serializedData(
  { plan, isForeignText }: Exchange,
  reply: FastifyReply,
  payload: unknown
): Data {
  const isBytes = Buffer.isBuffer(payload) && !reply.hasHeader('content-encoding')
  const text = isBytes ? payload.toString() : payload
  if (text === undefined || text === '')
    return reply.hasHeader('content-type') ? undefined : UNTOUCHED
  if (typeof text !== 'string') return UNTOUCHED
  // A compiler's output is for a schema and is rarely a mix, so its ends tell enough and spare a parse.
  const isJson =
    isForeignText || isBytes || plan.serializer === 'function'
      ? isJsonText(text)
      : plan.serializer === 'fastify' || hasJsonEnds(text)
  return isJson ? text : UNTOUCHED
}

function dataIn(exchange: Exchange, reply: FastifyReply, payload: unknown): Data {
  const { stage, plan } = exchange
  const status = reply.statusCode
  const type = reply.getHeader('content-type')
  // With `reply.serializer` Fastify sets no type.
  const mayBeJson = type === undefined || type === JSON_TYPE || isJsonType(`${type}`)

  if (isOwnDocument(exchange, reply, type)) return UNTOUCHED
  if (stage === 'serialized')
    return mayBeJson ? serializedData(exchange, reply, payload) : UNTOUCHED
  if (payload === undefined) {
    const isDescribed = !mayBeJson || reply.hasHeader('content-length')
    const isExpected = status <= 202 || status >= 400
    return stage === 'deliberate' || (isExpected && !isDescribed) ? undefined : UNTOUCHED
  }
  const isData =
    stage === 'deliberate' ||
    (type === DEFAULT_TEXT_TYPE && declaresStatus(plan, status)) ||
    (stage === 'text' && plan.settings.wrapText && status < 400)
  return typeof payload === 'string' && isData ? serializeData(plan, reply, payload) : UNTOUCHED
}

function writeSuccess(exchange: Exchange, reply: FastifyReply, data?: string): string | null {
  const { settings, helpsEtagPlugin } = exchange.plan
  const { message } = exchange.notes
  const notes =
    settings.translate && message !== undefined
      ? { ...exchange.notes, message: translated(settings.translate, message, exchange.request) }
      : exchange.notes
  if (notes.fields) warnOfUnknownFields(settings, notes.fields)
  exchange.stop()
  const { writer } = settings
  const body = exchange.write(
    notes.paging ? writer.paged : writer.success,
    reply.statusCode,
    notes,
    data
  )
  const type = reply.getHeader('content-type')
  const isOpen = type === undefined || type === DEFAULT_TEXT_TYPE || type === JSON_TYPE
  // Under the format's own type, Fastify may have added a charset that it must not have.
  if (isOpen || mediaTypeOf(type) === settings.format.successType) reply.type(writer.successType)
  addSuccessHeaders(exchange, reply, notes)
  return settings.etag || helpsEtagPlugin
    ? revalidate(exchange, reply, { notes, data, body })
    : body
}

/** The string `message` of a plain object becomes the envelope's, and the rest is data. */
function writeRefusal(exchange: Exchange, reply: FastifyReply, text?: string): string {
  const [told, rest] = (text?.trimStart().startsWith('{') && takeMember(text, 'message')) || []
  // The route's schema may have filtered the message out of the text.
  const kept = exchange.stage === 'serialized' ? exchange.refusal?.message : undefined
  const message = told?.startsWith('"') ? (JSON.parse(told) as string) : kept
  const data = told?.startsWith('"') ? rest : text
  const isOnlyMessage = message !== undefined && /^\s*\{\s*\}\s*$/.test(`${data}`)
  const failure = { status: reply.statusCode, message: message || undefined }
  return writeFailure(exchange, reply, failure, isOnlyMessage ? undefined : data)
}

function bodyFor(exchange: Exchange, reply: FastifyReply, payload: unknown): unknown {
  const { stage, lent, plan } = exchange
  const status = reply.statusCode
  // Fastify calls no serializer for a thrown buffer or stream, so its envelope is still to be taken.
  if (stage === 'written') return lent ? lent(payload) : payload
  if (stage === 'sent' || !plan.wrapsAnswers) return payload

  const data = takesEnvelope(status) ? dataIn(exchange, reply, payload) : UNTOUCHED
  const isMessage =
    stage === 'text' && plan.settings.wrapText && status >= 400 && typeof payload === 'string'
  if (data === UNTOUCHED && isMessage)
    return writeFailure(exchange, reply, { status, message: payload || undefined })
  if (data === UNTOUCHED) {
    addSuccessHeaders(exchange, reply, exchange.notes)
    exchange.stop()
    return payload
  }
  // On HEAD, Fastify would keep a length that was set for the bare data.
  if (reply.hasHeader('content-length')) reply.removeHeader('content-length')
  return status < 400 ? writeSuccess(exchange, reply, data) : writeRefusal(exchange, reply, data)
}

/** What goes on the wire for any payload. The hook itself takes the commonest one. */
export function wrapPayload(exchange: Exchange, reply: FastifyReply, payload: unknown): unknown {
  const { stage, plan } = exchange
  let body: unknown
  try {
    body = bodyFor(exchange, reply, payload)
  } catch (cause) {
    body = writeBreakdown(exchange, reply, cause)
  }
  exchange.takeSerializerBack(reply)
  const isTimed = stage === 'written' || (stage !== 'sent' && plan.wrapsAnswers)
  if (plan.settings.serverTiming && isTimed) addServerTiming(exchange, reply)
  return body
}
