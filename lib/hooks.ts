// The path of a request through the plugin, in order. docs/contributing.md has it as a diagram.
// The hooks take callbacks, because an async hook would cost every request a promise.

import type { FastifyReply, FastifyRequest } from 'fastify'
import { type RequestState, requestStateOf } from './request/request-state.js'
import { preparePayload } from './response/prepare-payload.js'
import { makeSerializeAcceptData } from './response/serialize-data.js'
import { wrapPayload } from './response/wrap-payload.js'
import { mayHaveLists } from './stream/claim-lists.js'
import {
  beforeStreamedSend,
  mayStream,
  sendStreamed,
  stopStreaming,
  streamWhenSerialized
} from './stream/prepare-stream.js'
import {
  beforeErrorHandlers,
  interceptErrors,
  interceptSentError
} from './thrown/intercept-errors.js'

type Done = (error?: undefined) => void
type DoneWithPayload = (error?: null, payload?: unknown) => void

/** `beforeSend` repeats this, because an earlier `onRequest` hook may respond before the plugin's runs. */
function setUpRequest(state: RequestState, reply: FastifyReply): void {
  if (state.plan.wrapsErrors) interceptErrors(state)
  if (state.plan.wrapsReplySerialize) makeSerializeAcceptData(state, reply)
}

/** Creates the request's state, which finds the route's plan and starts the clock. */
export function onRequest(_request: FastifyRequest, reply: FastifyReply, done: Done): void {
  const state = requestStateOf(reply)
  if (state) setUpRequest(state, reply)
  done()
}

/** Runs before every `reply.send`, and starts a response attempt. Returns `false` to cancel the call. */
export function beforeSend(reply: FastifyReply, payload: unknown): boolean {
  const state = requestStateOf(reply)
  if (!state) return true
  if (mayHaveLists(state) && !beforeStreamedSend(state, reply, payload)) return false
  if (!state.plan.wrapsErrors) return true
  setUpRequest(state, reply)
  // An earlier `onSend` hook is sending again, and the override was meant for the first payload.
  if (state.attempt?.serializerOverride?.wasCalled) state.attempt.restoreSerializer()
  if (!interceptSentError(state, reply, payload) && state.attempt === undefined) {
    const isText = typeof payload === 'string' && !reply.hasHeader('content-type')
    state.startAttempt(reply, isText ? 'send-text' : 'send')
  }
  return true
}

/** Looks at the payload before Fastify serializes it. The payload itself is not changed. */
export function preSerialization(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: DoneWithPayload
): void {
  const state = requestStateOf(reply)
  // If the serializer is overridden already, the payload is a thrown value whose envelope is written.
  if (state && state.attempt?.serializerOverride === undefined) {
    const mayBeStreamed = mayHaveLists(state) && mayStream(state, reply, payload)
    if (state.plan.wrapsResponses) preparePayload(state, reply, payload, mayBeStreamed)
    if (mayBeStreamed) streamWhenSerialized(state, reply)
  }
  done()
}

/** Writes the envelope around the serialized data. `isFirstOnSend` finds this hook by its name. */
export function onSendEnvelope(
  _request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: DoneWithPayload
): Promise<unknown> | undefined {
  const state = requestStateOf(reply)
  if (!state) return void done()
  if (state.unhandledErrorGuard) return void state.unhandledErrorGuard()
  // A streamed list waits for its first row. Fastify catches a later error only from a promise.
  const streamed = state.hasClaimedList ? sendStreamed(state, payload) : undefined
  return streamed ?? void done(null, wrapPayload(state, reply, payload))
}

/** Runs when something has thrown. The error handlers come next, and their response goes to `onSend`. */
export function onError(
  _request: FastifyRequest,
  reply: FastifyReply,
  error: unknown,
  done: Done
): void {
  const state = requestStateOf(reply)
  if (state?.hasClaimedList) stopStreaming(state)
  if (state?.plan.wrapsErrors) beforeErrorHandlers(state, reply, error)
  else state?.discardAttempt()
  done()
}
