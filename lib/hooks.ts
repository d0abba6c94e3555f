import type { FastifyReply, FastifyRequest } from 'fastify'
import { sources } from './base/stream-mark.js'
import { JSON_TYPE } from './headers/response-headers.js'
import { type RequestState, requestStateOf } from './request/request-state.js'
import { NO_META, type ResponseAttempt } from './request/response-attempt.js'
import { asksForEnvelope, isRoutesText } from './response/classify-payload.js'
import { prepareData } from './response/prepare-payload.js'
import { wrapPayload } from './response/wrap-payload.js'
import { writeFallback500 } from './response/write-failure.js'
import { isApiDocument, isAttachment } from './setup/other-protocols.js'
import { passStream, prepareStream, refuseGenerator } from './stream/prepare-stream.js'

// These run on every request. They are callbacks, since an async hook costs a promise.

type Done = (error?: null, payload?: unknown) => void

const isServingDocument = (state: RequestState, reply: FastifyReply, payload: unknown): boolean =>
  state.plan.hasSwagger &&
  isApiDocument(payload, reply.server) &&
  !asksForEnvelope(state.plan, state.currentAttempt(reply))

export function preSerialization(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): void {
  const state = requestStateOf(reply)
  const isTaken =
    state?.attempt?.serializerOverride !== undefined ||
    (sources.open > 0 && prepareStream(reply, payload))
  if (!isTaken && state?.plan.wrapsResponses && !isServingDocument(state, reply, payload)) {
    refuseGenerator(payload)
    prepareData(state, reply, payload)
  }
  done()
}

/** The commonest answer by far: a 200 with serialized data, and nothing else to do. */
function isPlainData(
  { plan }: RequestState,
  attempt: ResponseAttempt,
  payload: unknown
): payload is string {
  const { reply } = attempt
  return (
    attempt.stage === 'serialized' &&
    attempt.meta === NO_META &&
    !plan.hasExtras &&
    reply.raw.statusCode === 200 &&
    isRoutesText(plan, attempt, payload) &&
    payload.length > 0 &&
    reply.getHeader('content-type') === JSON_TYPE &&
    !isAttachment(reply)
  )
}

function writePlain(state: RequestState, reply: FastifyReply, data: string): unknown {
  const { plain, settings } = state.plan
  if (settings.format.successType) reply.type(settings.writer.successType)
  state.stop()
  try {
    return plain(state.renderContext(200, NO_META, data))
  } catch (cause) {
    // A field of the user's own may throw, and data may be unfit to spread.
    return writeFallback500(state, reply, cause)
  }
}

/** `isFirstOnSend` knows it by its name. */
export function onSendEnvelope(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): Promise<unknown> | undefined {
  const state = requestStateOf(reply)
  if (state?.unhandledErrorGuard) return void state.unhandledErrorGuard()
  // Only a promise has Fastify catch what goes wrong after the wait.
  const streamed = sources.open > 0 ? passStream(reply, payload) : undefined
  if (streamed) return streamed
  if (state === null) return void done()
  const body = isPlainData(state, state.currentAttempt(reply), payload)
    ? writePlain(state, reply, payload)
    : wrapPayload(state, reply, payload)
  state.currentAttempt(reply).noteSent()
  return void done(null, body)
}
