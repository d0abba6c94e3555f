import type { FastifyReply } from 'fastify'
import { extractMember } from '../base/json-text.js'
import { exposeHeaders } from '../headers/expose-headers.js'
import { addServerTiming, addSuccessHeaders } from '../headers/response-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { kindOf } from './classify-payload.js'
import { serializeData } from './select-serializer.js'
import { writeFailure, writeFallback500 } from './write-failure.js'
import { writeSuccess } from './write-success.js'

/** The string `message` of a plain object becomes the envelope's, and the rest is data. */
function splitMessage(text: string | undefined): { message?: string; data?: string } {
  const taken = text?.trimStart().startsWith('{') ? extractMember(text, 'message') : undefined
  if (!taken?.value.startsWith('"')) return { data: text }
  return { message: JSON.parse(taken.value), data: taken.rest }
}

function writeRefusal(
  state: RequestState,
  { reply, refusal }: ResponseAttempt,
  text?: string
): string {
  // The route's schema may have filtered the message out of the text.
  const { message = refusal?.message, data } = splitMessage(text)
  const isOnlyMessage = message !== undefined && /^\s*\{\s*\}\s*$/.test(`${data}`)
  const failure = { status: reply.statusCode, message: message || undefined }
  return writeFailure(state, reply, failure, isOnlyMessage ? undefined : data)
}

function writeData(state: RequestState, attempt: ResponseAttempt, data?: string): string | null {
  const { reply } = attempt
  // On HEAD, Fastify would keep a length that was set for the bare data.
  if (reply.hasHeader('content-length')) reply.removeHeader('content-length')
  return reply.statusCode < 400
    ? writeSuccess(state, attempt, data)
    : writeRefusal(state, attempt, data)
}

function bodyFor(state: RequestState, attempt: ResponseAttempt, payload: unknown): unknown {
  const { reply } = attempt
  switch (kindOf(state.plan, attempt, payload)) {
    case 'json':
      return writeData(state, attempt, `${payload}`)
    case 'empty':
      return writeData(state, attempt)
    case 'string':
      return writeData(state, attempt, serializeData(state.plan, reply, payload))
    case 'message': {
      const failure = { status: reply.statusCode, message: `${payload}` || undefined }
      return writeFailure(state, reply, failure)
    }
    default:
      addSuccessHeaders(attempt)
      state.stop()
      return payload
  }
}

/** What goes on the wire for any payload. The hook itself takes the commonest one. */
export function wrapPayload(state: RequestState, reply: FastifyReply, payload: unknown): unknown {
  const attempt = state.currentAttempt(reply)
  const { stage, serializerOverride } = attempt
  const { wrapsResponses, settings } = state.plan
  if (stage === 'sent' || (stage !== 'written' && !wrapsResponses)) return payload
  let body: unknown
  try {
    // Fastify calls no serializer for a thrown buffer or stream, so its envelope is still to be taken.
    if (stage === 'written') body = serializerOverride ? serializerOverride(payload) : payload
    else body = bodyFor(state, attempt, payload)
  } catch (cause) {
    body = writeFallback500(state, reply, cause)
  }
  attempt.restoreSerializer()
  const final = state.currentAttempt(reply)
  if (settings.serverTiming) addServerTiming(state, final)
  exposeHeaders(final)
  return body
}
