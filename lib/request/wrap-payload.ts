import type { FastifyReply } from 'fastify'
import { isJsonType } from '../../schemas/json-schema/schema-tools.js'
import { isDeclared, keyFor } from '../setup/responses.js'
import { takeMember } from '../writer/json-text.js'
import { writeThrown } from './answer-thrown.js'
import { revalidate } from './etag.js'
import { type Exchange, NO_NOTES } from './exchange.js'
import { addServerTiming, addSuccessHeaders, dropStaleHeaders, JSON_TYPE } from './headers.js'
import { isJsonText, serializeData } from './serialize-data.js'
import { translated, writeBreakdown, writeFailure } from './write-failure.js'

/** The type that Fastify gives a string when the handler gave it none. */
const DEFAULT_TEXT_TYPE = 'text/plain; charset=utf-8'

const UNTOUCHED = Symbol('untouched')

const takesEnvelope = (status: number): boolean =>
  status >= 400 || (status >= 200 && status < 300 && status !== 204 && status !== 205)

/** The JSON text of the payload's data (none is `undefined`), unless it is to be left alone. */
function dataIn(
  { stage, plan }: Exchange,
  reply: FastifyReply,
  payload: unknown
): string | undefined | typeof UNTOUCHED {
  const status = reply.statusCode
  const type = reply.getHeader('content-type')
  const isJson = type === JSON_TYPE || isJsonType(`${type}`)

  if (stage === 'serialized') {
    const isBytes = Buffer.isBuffer(payload) && !reply.hasHeader('content-encoding')
    const text = isBytes ? payload.toString() : payload
    // With `reply.serializer` Fastify sets no type, and only the text can tell whether it is JSON.
    if (type === undefined) return isJsonText(text) ? text : UNTOUCHED
    return isJson && (typeof text === 'string' || text === undefined)
      ? text || undefined
      : UNTOUCHED
  }
  if (payload === undefined) {
    const isDescribed = (type !== undefined && !isJson) || reply.hasHeader('content-length')
    const isExpected = status <= 202 || status >= 400
    return stage === 'deliberate' || (isExpected && !isDescribed) ? undefined : UNTOUCHED
  }
  const isData =
    stage === 'deliberate' ||
    (type === DEFAULT_TEXT_TYPE && isDeclared(plan.written[keyFor(plan.written, status) ?? '']))
  return typeof payload === 'string' && isData ? serializeData(plan, reply, payload) : UNTOUCHED
}

function writeSuccess(exchange: Exchange, reply: FastifyReply, data?: string): string | null {
  const { notes, plan } = exchange
  const { settings } = plan
  if (settings.translate && notes.message !== undefined) {
    exchange.notes = { ...notes, message: translated(exchange, notes.message) }
  }
  exchange.status = reply.statusCode
  exchange.data = data
  exchange.stop()
  const body = settings.writer.success(exchange)
  const type = reply.getHeader('content-type')
  if (type === undefined || type === DEFAULT_TEXT_TYPE) reply.type(JSON_TYPE)
  addSuccessHeaders(reply, notes)
  return settings.etag || plan.helpsEtagPlugin ? revalidate(exchange, reply, body) : body
}

/** The string `message` of a plain object becomes the envelope's, and the rest is data. */
function writeRefusal(exchange: Exchange, reply: FastifyReply, text?: string): string {
  const [told, rest] = (text?.trimStart().startsWith('{') && takeMember(text, 'message')) || []
  // The route's schema may have filtered the message out of the text.
  const kept = exchange.stage === 'serialized' ? exchange.refusal?.message : undefined
  const message = told?.startsWith('"') ? (JSON.parse(told) as string) : kept
  const data = told?.startsWith('"') ? rest : text
  const isOnlyMessage = message !== undefined && /^\s*\{\s*\}\s*$/.test(`${data}`)
  const notes = { message: message || undefined }
  return writeFailure(exchange, reply, reply.statusCode, notes, isOnlyMessage ? undefined : data)
}

function bodyFor(exchange: Exchange, reply: FastifyReply, payload: unknown): unknown {
  const { stage } = exchange
  const status = reply.statusCode
  if (stage === 'written') return payload
  if (stage === 'thrown') {
    // An earlier hook may have tagged or encoded the text that is now replaced.
    dropStaleHeaders(reply)
    return writeThrown(exchange, reply)
  }
  if (stage === 'sent') {
    // A later hook threw on an error's envelope. Fastify has logged that, and wrote its message here.
    return exchange.thrown && typeof payload === 'string'
      ? writeFailure(exchange, reply, 500, NO_NOTES)
      : payload
  }
  const data = takesEnvelope(status) ? dataIn(exchange, reply, payload) : UNTOUCHED
  if (data !== UNTOUCHED) {
    return status < 400 ? writeSuccess(exchange, reply, data) : writeRefusal(exchange, reply, data)
  }
  addSuccessHeaders(reply, exchange.notes)
  if (exchange.plan.settings.serverTiming) exchange.stop()
  return payload
}

/** What goes on the wire for any payload. The hook itself takes the commonest one. */
export function finish(exchange: Exchange, reply: FastifyReply, payload: unknown): unknown {
  let body: unknown
  try {
    body = bodyFor(exchange, reply, payload)
  } catch (cause) {
    body = writeBreakdown(exchange, reply, cause)
  }
  exchange.stage = 'sent'
  if (exchange.plan.settings.serverTiming) addServerTiming(exchange, reply)
  return body
}
