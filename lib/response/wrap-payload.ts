import type { FastifyReply } from 'fastify'
import { takeMember } from '../base/json-text.js'
import { exposeHeaders } from '../headers/expose-headers.js'
import { addServerTiming, addSuccessHeaders } from '../headers/response-headers.js'
import type { Exchange } from '../request/request-state.js'
import type { Answer } from '../request/response-attempt.js'
import { kindOf } from './classify-payload.js'
import { serializeData } from './select-serializer.js'
import { writeBreakdown, writeFailure } from './write-failure.js'
import { writeSuccess } from './write-success.js'

/** The string `message` of a plain object becomes the envelope's, and the rest is data. */
function splitMessage(text: string | undefined): { message?: string; data?: string } {
  const taken = text?.trimStart().startsWith('{') ? takeMember(text, 'message') : undefined
  if (!taken?.value.startsWith('"')) return { data: text }
  return { message: JSON.parse(taken.value), data: taken.rest }
}

function writeRefusal(exchange: Exchange, { reply, refusal }: Answer, text?: string): string {
  // The route's schema may have filtered the message out of the text.
  const { message = refusal?.message, data } = splitMessage(text)
  const isOnlyMessage = message !== undefined && /^\s*\{\s*\}\s*$/.test(`${data}`)
  const failure = { status: reply.statusCode, message: message || undefined }
  return writeFailure(exchange, reply, failure, isOnlyMessage ? undefined : data)
}

function writeData(exchange: Exchange, answer: Answer, data?: string): string | null {
  const { reply } = answer
  // On HEAD, Fastify would keep a length that was set for the bare data.
  if (reply.hasHeader('content-length')) reply.removeHeader('content-length')
  return reply.statusCode < 400
    ? writeSuccess(exchange, answer, data)
    : writeRefusal(exchange, answer, data)
}

function bodyFor(exchange: Exchange, answer: Answer, payload: unknown): unknown {
  const { reply } = answer
  switch (kindOf(exchange.plan, answer, payload)) {
    case 'json':
      return writeData(exchange, answer, `${payload}`)
    case 'empty':
      return writeData(exchange, answer)
    case 'string':
      return writeData(exchange, answer, serializeData(exchange.plan, reply, payload))
    case 'message': {
      const failure = { status: reply.statusCode, message: `${payload}` || undefined }
      return writeFailure(exchange, reply, failure)
    }
    default:
      addSuccessHeaders(answer)
      exchange.stop()
      return payload
  }
}

/** What goes on the wire for any payload. The hook itself takes the commonest one. */
export function wrapPayload(exchange: Exchange, reply: FastifyReply, payload: unknown): unknown {
  const answer = exchange.answerOn(reply)
  const { stage, lent } = answer
  const { wrapsAnswers, settings } = exchange.plan
  if (stage === 'sent' || (stage !== 'written' && !wrapsAnswers)) return payload
  let body: unknown
  try {
    // Fastify calls no serializer for a thrown buffer or stream, so its envelope is still to be taken.
    if (stage === 'written') body = lent ? lent(payload) : payload
    else body = bodyFor(exchange, answer, payload)
  } catch (cause) {
    body = writeBreakdown(exchange, reply, cause)
  }
  answer.takeSerializerBack()
  const final = exchange.answerOn(reply)
  if (settings.serverTiming) addServerTiming(exchange, final)
  exposeHeaders(final)
  return body
}
