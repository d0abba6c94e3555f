import type { FastifyReply, FastifyRequest } from 'fastify'
import { sources } from '../base/stream-mark.js'
import { isError } from '../failure/failure.js'
import {
  type ErrorHandler,
  isForHandlers,
  listenToOwnSend,
  type Replacements,
  replaceErrorHandlers,
  restartChain,
  runMuted
} from '../internals/error-handlers.js'
import { type RequestState, requestStateOf } from '../request/request-state.js'
import { logError } from '../response/write-failure.js'
import { noteSendBesideStreams, streamingOf } from '../stream/prepare-stream.js'
import { distrustErrorsStatus, noteThrown } from './record-thrown.js'
import { sendRawError } from './send-raw-error.js'
import { writeThrown } from './write-thrown.js'

// Every error takes Fastify's usual way: the `onError` hooks, the application's handlers, and then
// Fastify's own, which logs it. The plugin watches, and answers where Fastify would have.

/** Has the next payload replaced by the answer to a thrown value, and returns that. */
function lendAnswer(
  state: RequestState,
  reply: FastifyReply,
  error: unknown,
  log?: () => void
): string {
  const body = writeThrown(state, reply, error, log)
  state.currentAttempt(reply).overrideSerializer(() => body)
  return body
}

/** Fastify's handler logs as the application has configured. */
function logThrough(handler: ErrorHandler, reply: FastifyReply, error: unknown): void {
  try {
    runMuted(handler, error, reply)
  } catch {
    // It cannot take every value, such as one whose getters throw.
    logError(reply, error)
  }
}

/** `handle` runs unless every handler has had its turn. */
function following(
  isLast: boolean,
  handle: (state: RequestState, reply: FastifyReply, error: unknown) => unknown
): ErrorHandler {
  return (error, _request, reply) => {
    const state = requestStateOf(reply) as RequestState
    if (state.thrown?.isOutOfHandlers) return sendRawError(state, reply, error)
    if (isLast) restartChain(reply)
    noteThrown(state, reply, error, isLast)
    return handle(state, reply, error)
  }
}

const REPLACEMENTS: Replacements = {
  forApplication: (handler) =>
    following(false, (state, reply, error) => {
      distrustErrorsStatus(state, reply)
      listenToOwnSend(reply, beforeSend)
      try {
        return handler(error, reply.request, reply)
      } catch (thrown) {
        if (thrown instanceof Error || reply.sent) throw thrown
        // Fastify sends any other value as data, with no further handler and no line in the log.
        noteThrown(state, reply, thrown)
        lendAnswer(state, reply, thrown, () => thrown !== error && logError(reply, thrown))
        throw thrown
      }
    }),

  forFastify: (handler) =>
    following(true, (state, reply, error) => {
      const body = lendAnswer(state, reply, error, () => logThrough(handler, reply, error))
      // A value that is no Error passes the `preSerialization` hooks, as it does without the plugin.
      reply.send(error instanceof Error ? body : error)
    }),

  forUnknown: (error, _request, reply) =>
    sendRawError(requestStateOf(reply) as RequestState, reply, error)
}

/** Until one of the replacements has seen this error, whatever reaches `onSend` may hold its message. */
function setBackstop(state: RequestState, reply: FastifyReply, error: unknown): void {
  const { statusCode } = reply
  // A function that is written straight into a property starts in V8's old generation, where it
  // would keep the whole request from the collector. So it is named first.
  const unhandledErrorGuard = (): void => sendRawError(state, reply.code(statusCode), error)
  state.unhandledErrorGuard ??= unhandledErrorGuard
}

// The handlers are replaced at each of three moments, since any one of them can be passed over.

export function onRequest(request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  if (requestStateOf(reply)) replaceErrorHandlers(request, REPLACEMENTS)
  done()
}

export function onError(
  request: FastifyRequest,
  reply: FastifyReply,
  error: unknown,
  done: () => void
): void {
  const state = requestStateOf(reply)
  if (sources.open > 0) streamingOf(reply)?.attempt.undo()
  if (state) {
    if (replaceErrorHandlers(request, REPLACEMENTS)) setBackstop(state, reply, error)
    else sendRawError(state, reply, error)
  }
  done()
}

const isPassedOn = ({ attempt, thrown }: RequestState, payload: unknown): boolean =>
  attempt === undefined && payload != null && payload === thrown?.error

function noteSend(state: RequestState, reply: FastifyReply, payload: unknown): void {
  replaceErrorHandlers(state.request, REPLACEMENTS)
  if (isForHandlers(reply, payload)) {
    // Once the replacements have seen one error, they will see the next.
    if (state.thrown === undefined) setBackstop(state, reply, payload)
  } else if (isPassedOn(state, payload)) {
    // A handler passes on what it was given, and Fastify would take it for data.
    if (!reply.sent) lendAnswer(state, reply, payload)
  } else if (isError(payload) && !state.attempt?.serializerOverride && !reply.sent) {
    // So it would an Error of another realm.
    noteThrown(state, reply, payload)
    lendAnswer(state, reply, payload, () => reply.statusCode >= 500 && logError(reply, payload))
  } else if (state.attempt === undefined) {
    const isText = typeof payload === 'string' && !reply.hasHeader('content-type')
    state.begin(reply, isText ? 'text' : 'send')
  }
}

/** Runs before each `reply.send`, and says whether that is to go ahead. */
export function beforeSend(reply: FastifyReply, payload: unknown): boolean {
  if (sources.open > 0 && !noteSendBesideStreams(reply, payload, isForHandlers(reply, payload)))
    return false
  const state = requestStateOf(reply)
  if (state) noteSend(state, reply, payload)
  return true
}
