// The plugin's work in `onSend`: it turns the payload into the body that the client receives.

import type { FastifyReply } from 'fastify'
import { exposeHeaders } from '../headers/expose-headers.js'
import { addServerTiming, addSuccessHeaders } from '../headers/response-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { classifyPayload } from './classify-payload.js'
import { writeFailurePayload } from './failure-payload.js'
import { serializeData } from './serialize-data.js'
import { writeFailure, writeFallback500 } from './write-failure.js'
import { isPlain200, writePlain200, writeSuccess } from './write-success.js'

function writeEnvelope(
  state: RequestState,
  attempt: ResponseAttempt,
  json?: string
): string | null {
  return attempt.reply.statusCode < 400
    ? writeSuccess(state, attempt, json)
    : writeFailurePayload(state, attempt, json)
}

function writeBody(state: RequestState, attempt: ResponseAttempt, payload: unknown): unknown {
  const { reply } = attempt
  if (isPlain200(state.plan, attempt, payload)) return writePlain200(state, reply, payload)
  switch (classifyPayload(state.plan, attempt, payload)) {
    case 'json':
      return writeEnvelope(state, attempt, `${payload}`)
    case 'empty':
      return writeEnvelope(state, attempt)
    case 'string':
      return writeEnvelope(state, attempt, serializeData(state, reply, payload))
    case 'message': {
      const failure = { status: reply.statusCode, message: `${payload}` || undefined }
      return writeFailure(state, reply, failure)
    }
    case 'unwrapped':
      addSuccessHeaders(attempt)
      state.recordTimes()
      return payload
  }
}

/** Returns the body to send for a payload, and sets the headers that go with it. */
export function wrapPayload(state: RequestState, reply: FastifyReply, payload: unknown): unknown {
  const { wrapsResponses, settings } = state.plan
  const attempt = state.currentAttempt(reply)
  const { stage, serializerOverride: override } = attempt
  attempt.restoreSerializer()
  if (stage === 'finished' || (stage !== 'enveloped' && !wrapsResponses)) {
    attempt.markFinished()
    return payload
  }

  let body = payload
  try {
    if (stage !== 'enveloped') {
      body = writeBody(state, attempt, payload)
    } else if (override && !override.wasCalled) {
      // Fastify calls no serializer for a thrown buffer or stream, so the payload is still that
      // value.
      body = override.serialize(payload)
    }
  } catch (cause) {
    // A custom field or `translate` may throw, and a format cannot spread every kind of data.
    body = writeFallback500(state, reply, cause)
  }
  // The fallback 500 is a new attempt.
  const finalAttempt = state.currentAttempt(reply)
  if (settings.serverTiming) addServerTiming(state, finalAttempt)
  exposeHeaders(finalAttempt)
  finalAttempt.markFinished()
  return body
}
