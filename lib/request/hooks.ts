import type { FastifyReply, FastifyRequest } from 'fastify'
import { isApiDocument, isAttachment } from '../setup/own-protocol.js'
import { JSON_TYPE } from './answer-headers.js'
import { type Exchange, exchangeOf, NO_NOTES } from './exchange.js'
import { prepareData } from './prepare-data.js'
import { asksForEnvelope, wrapPayload } from './wrap-payload.js'
import { writeBreakdown } from './write-failure.js'

// These three run on every request. They are callbacks, since an async hook costs a promise.

type Done = (error?: null, payload?: unknown) => void

export function onRequest(_request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  exchangeOf(reply)
  done()
}

const isServingDocument = (exchange: Exchange, reply: FastifyReply, payload: unknown): boolean =>
  exchange.plan.hasSwagger &&
  isApiDocument(payload, reply.server) &&
  !asksForEnvelope(exchange, reply)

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
    prepareData(exchange, reply, payload)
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
