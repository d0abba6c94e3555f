import type { FastifyReply, FastifyRequest } from 'fastify'
import { sources } from './base/stream-mark.js'
import { JSON_TYPE } from './headers/response-headers.js'
import { type Exchange, exchangeOf } from './request/request-state.js'
import { type Answer, NO_NOTES } from './request/response-attempt.js'
import { asksForEnvelope, isRoutesText } from './response/classify-payload.js'
import { prepareData } from './response/prepare-payload.js'
import { wrapPayload } from './response/wrap-payload.js'
import { writeBreakdown } from './response/write-failure.js'
import { isApiDocument, isAttachment } from './setup/other-protocols.js'
import { passStream, prepareStream, refuseGenerator } from './stream/prepare-stream.js'

// These run on every request. They are callbacks, since an async hook costs a promise.

type Done = (error?: null, payload?: unknown) => void

const isServingDocument = (exchange: Exchange, reply: FastifyReply, payload: unknown): boolean =>
  exchange.plan.hasSwagger &&
  isApiDocument(payload, reply.server) &&
  !asksForEnvelope(exchange.plan, exchange.answerOn(reply))

export function preSerialization(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): void {
  const exchange = exchangeOf(reply)
  const isTaken =
    exchange?.answer?.lent !== undefined || (sources.open > 0 && prepareStream(reply, payload))
  if (!isTaken && exchange?.plan.wrapsAnswers && !isServingDocument(exchange, reply, payload)) {
    refuseGenerator(payload)
    prepareData(exchange, reply, payload)
  }
  done()
}

/** The commonest answer by far: a 200 with serialized data, and nothing else to do. */
function isPlainData({ plan }: Exchange, answer: Answer, payload: unknown): payload is string {
  const { reply } = answer
  return (
    answer.stage === 'serialized' &&
    answer.notes === NO_NOTES &&
    !plan.hasExtras &&
    reply.raw.statusCode === 200 &&
    isRoutesText(plan, answer, payload) &&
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
    return plain(exchange.facts(200, NO_NOTES, data))
  } catch (cause) {
    // A field of the user's own may throw, and data may be unfit to spread.
    return writeBreakdown(exchange, reply, cause)
  }
}

/** `isFirstOnSend` knows it by its name. */
export function onSendEnvelope(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): Promise<unknown> | undefined {
  const exchange = exchangeOf(reply)
  if (exchange?.backstop) return void exchange.backstop()
  // Only a promise has Fastify catch what goes wrong after the wait.
  const streamed = sources.open > 0 ? passStream(reply, payload) : undefined
  if (streamed) return streamed
  if (exchange === null) return void done()
  const body = isPlainData(exchange, exchange.answerOn(reply), payload)
    ? writePlain(exchange, reply, payload)
    : wrapPayload(exchange, reply, payload)
  exchange.answerOn(reply).noteSent()
  return void done(null, body)
}
