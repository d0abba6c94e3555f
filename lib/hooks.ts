// The path of a request through the plugin, in order. Fastify serializes the bare data with the
// route's schema, as it would without the plugin. `onSend` then joins the envelope's text to that
// JSON. An error takes a different path, which thrown/intercept-errors.ts describes. The hooks take
// callbacks, because an async hook would cost every request a promise.

import type { FastifyReply, FastifyRequest } from 'fastify'
import { type RequestState, requestStateOf } from './request/request-state.js'
import { preparePayload } from './response/prepare-payload.js'
import { makeSerializeAcceptData } from './response/serialize-data.js'
import { wrapPayload } from './response/wrap-payload.js'
import { mayHaveLists } from './stream/claim-lists.js'
import {
  awaitFirstRow,
  beforeStreamedSend,
  claimAndCheckLists,
  stopStreaming,
  streamWhenSerialized
} from './stream/stream-hooks.js'
import { wrapHandlerResponse } from './thrown/handler-response.js'
import {
  beforeErrorHandlers,
  interceptErrors,
  interceptSentError
} from './thrown/intercept-errors.js'

type Done = (error?: undefined) => void
type DoneWithPayload = (error?: null, payload?: unknown) => void

/**
 * Patches the route's error handlers and `reply.serialize`, if that has not been done. `beforeSend`
 * calls this too, because an earlier `onRequest` hook may respond before the plugin's runs.
 */
function setUpRequest(state: RequestState, reply: FastifyReply): void {
  if (state.plan.wrapsErrors) interceptErrors(state)
  if (state.plan.patchesReplySerialize) makeSerializeAcceptData(state, reply)
}

/** Creates the request's state, which finds the route's plan and starts the clock. */
export function onRequest(_request: FastifyRequest, reply: FastifyReply, done: Done): void {
  const state = requestStateOf(reply)
  if (state) setUpRequest(state, reply)
  done()
}

/**
 * Runs before every `reply.send`, and starts a response attempt. Returns `false` to cancel the
 * call.
 */
export function beforeSend(reply: FastifyReply, payload: unknown): boolean {
  const state = requestStateOf(reply)
  if (!state) return true
  if (mayHaveLists(state) && !beforeStreamedSend(state, reply, payload)) return false
  if (!state.plan.wrapsErrors) return true
  setUpRequest(state, reply)
  // An `onSend` hook that runs before the plugin's may call `reply.send` again. An override that
  // Fastify has already called belongs to the first payload, so it is removed.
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
  // If the serializer is overridden already, the payload is a thrown value whose envelope is
  // written.
  if (state && state.attempt?.serializerOverride === undefined) {
    const mayBeStreamed = mayHaveLists(state) && claimAndCheckLists(state, reply, payload)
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
  const streamed = state.hasClaimedList ? awaitFirstRow(state, payload) : undefined
  if (streamed) return streamed
  const wrap = state.errorGivenToApp === undefined ? wrapPayload : wrapHandlerResponse
  return void done(null, wrap(state, reply, payload))
}

/**
 * Runs when something has thrown. The error handlers come next, and their response goes to
 * `onSend`.
 */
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
