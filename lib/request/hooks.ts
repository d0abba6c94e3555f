import type { FastifyReply, FastifyRequest } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { messageOf } from '../failure/failure.js'
import { hasReplySerializer } from '../internals/serializers.js'
import { isApiDocument, isAttachment } from '../setup/own-protocol.js'
import { type Exchange, exchangeOf, NO_NOTES } from './exchange.js'
import { JSON_TYPE } from './headers.js'
import { serializeBySchema } from './serialize-data.js'
import { asksForEnvelope, wrapPayload } from './wrap-payload.js'
import { writeBreakdown, writeFailure } from './write-failure.js'

// These three run on every request. They are callbacks, since an async hook costs a promise.

type Done = (error?: null, payload?: unknown) => void

export function onRequest(_request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  exchangeOf(reply)
  done()
}

/** Fastify's own 404, whose other keys only repeat the status. */
const isDefaultNotFound = (payload: unknown): boolean =>
  isObject(payload) &&
  payload.statusCode === 404 &&
  payload.error === 'Not Found' &&
  Object.keys(payload).length === 3

function prepareUnusual(exchange: Exchange, reply: FastifyReply, payload: unknown): void {
  const { plan, request } = exchange
  const status = reply.statusCode
  if (plan.helpsEtagPlugin) exchange.noteTag(reply.hasHeader('etag'))
  if (plan.compiledWhole && plan.serializer !== 'function' && !exchange.isForeignText)
    exchange.lendSerializer(reply, (data) => serializeBySchema(plan, reply, data))
  if (status < 400) return

  const refusal = { status, message: isObject(payload) ? messageOf(payload) : undefined }
  exchange.noteRefusal(refusal)
  const isJson = reply.getHeader('content-type') === JSON_TYPE
  if (refusal.message && isJson && request.is404 && isDefaultNotFound(payload)) {
    exchange.lendSerializer(reply, () => writeFailure(exchange, reply, refusal))
  }
}

const isServingDocument = (exchange: Exchange, reply: FastifyReply, payload: unknown): boolean =>
  exchange.plan.hasSwagger &&
  isApiDocument(payload, reply.server) &&
  !asksForEnvelope(exchange, reply)

/** Only takes note that the payload is data. Fastify serializes it as it would without the plugin. */
export function preSerialization(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): void {
  const exchange = exchangeOf(reply)
  if (
    exchange?.plan.wrapsAnswers &&
    exchange.lent === undefined &&
    !isServingDocument(exchange, reply, payload)
  ) {
    exchange.noteData(payload)
    if (hasReplySerializer(reply)) exchange.noteForeignText()
    if (reply.raw.statusCode >= 400 || exchange.plan.hasExtras) {
      prepareUnusual(exchange, reply, payload)
    }
  }
  done()
}

/** The commonest answer by far: a 200 with serialized data, and nothing else to do. */
function isPlainData(exchange: Exchange, reply: FastifyReply, payload: unknown): payload is string {
  return (
    exchange.stage === 'serialized' &&
    exchange.notes === NO_NOTES &&
    !exchange.plan.hasExtras &&
    !exchange.isForeignText &&
    reply.raw.statusCode === 200 &&
    typeof payload === 'string' &&
    payload.length > 0 &&
    reply.getHeader('content-type') === JSON_TYPE &&
    !isAttachment(reply)
  )
}

function writePlain(exchange: Exchange, reply: FastifyReply, data: string): unknown {
  const { plain, settings } = exchange.plan
  if (settings.format.successType) reply.type(settings.writer.successType)
  exchange.stop()
  try {
    return exchange.write(plain, 200, NO_NOTES, data)
  } catch (cause) {
    // A field of the user's own may throw, and data may be unfit to spread.
    return writeBreakdown(exchange, reply, cause)
  }
}

export function onSend(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): void {
  const exchange = exchangeOf(reply)
  if (exchange === null) {
    done()
    return
  }
  const body = isPlainData(exchange, reply, payload)
    ? writePlain(exchange, reply, payload)
    : wrapPayload(exchange, reply, payload)
  exchange.noteSent()
  done(null, body)
}

/** Only for `alwaysOk`. The answer has gone, so the log and later hooks can have the true status. */
export function onResponse(_request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  const status = exchangeOf(reply)?.trueStatus
  if (status !== undefined) reply.code(status)
  done()
}
