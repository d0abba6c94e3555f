// A thrown value takes Fastify's usual path: the `onError` hooks, the application's error handlers,
// and last Fastify's default handler. The plugin replaces only that default handler, with one that
// sends a masked envelope. The rest of this file closes the gaps through which Fastify would send a
// thrown value to the client as it is. These files do the other steps:
//   internals/error-handlers.ts  puts this file's handlers into Fastify's private chain of handlers
//   record-thrown.ts             discards the response that the error interrupted
//   thrown-to-failure.ts         decides what the client may see, which is where masking happens
//   write-thrown.ts              logs the error, and has response/write-failure.ts write the envelope
//   handler-response.ts          checks the response, if the application's own handler sends one
//   send-raw-error.ts            ends the request if that envelope cannot be sent in the usual way
import type { FastifyReply } from 'fastify'
import { isError } from '../failure/failure.js'
import {
  type ErrorHandler,
  type HandlerPatches,
  patchErrorHandlers,
  restartHandlerChain
} from '../internals/error-handlers.js'
import { ensureSendIsPatched, goesToErrorHandler } from '../internals/reply.js'
import { type RequestState, requestStateOf } from '../request/request-state.js'
import { logThrown } from '../response/log-error.js'
import { replaceNextPayload } from '../response/write-failure.js'
import { recordThrown, watchHandlerStatus } from './record-thrown.js'
import { sendRawError } from './send-raw-error.js'
import { writeThrown } from './write-thrown.js'

/** Logs a thrown value, and returns its envelope, which replaces whatever payload is sent next. */
function prepareErrorResponse(state: RequestState, reply: FastifyReply, error: unknown): string {
  const body = writeThrown(state, reply, error, logThrown)
  replaceNextPayload(state, reply, body)
  return body
}

/** Runs in place of Fastify's default error handler, when no other handler has sent a response. */
const sendErrorEnvelope: ErrorHandler = (error, _request, reply) => {
  const state = requestStateOf(reply) as RequestState
  if (state.lastError?.reachedLastHandler) return sendRawError(state, reply, error)
  restartHandlerChain(reply)
  recordThrown(state, reply, error, true)
  const body = prepareErrorResponse(state, reply, error)
  // A value that is not an Error is sent itself, so that the `preSerialization` hooks see it as in
  // plain Fastify. The client still gets `body`, because of `replaceNextPayload`.
  reply.send(error instanceof Error ? body : error)
}

function patchAppHandler(handler: ErrorHandler): ErrorHandler {
  return (error, request, reply) => {
    const state = requestStateOf(reply) as RequestState
    if (state.lastError?.reachedLastHandler) return sendRawError(state, reply, error)
    recordThrown(state, reply, error)
    state.errorGivenToApp ??= error
    watchHandlerStatus(state, reply)
    ensureSendIsPatched(reply)
    try {
      return handler(error, request, reply)
    } catch (thrown) {
      // Fastify passes an Error to the next handler, but would send any other value as data.
      if (!(thrown instanceof Error) && !reply.sent) {
        recordThrown(state, reply, thrown)
        prepareErrorResponse(state, reply, thrown)
      }
      throw thrown
    }
  }
}

const PATCHES: HandlerPatches = {
  patchAppHandler,
  replaceDefault: sendErrorEnvelope,
  replaceUnknown: (error, _request, reply) =>
    sendRawError(requestStateOf(reply) as RequestState, reply, error)
}

/**
 * Patches the route's error handlers, and returns `false` if they cannot be found. It is called
 * from `onRequest`, `onError` and `reply.send`, because an earlier hook can bypass any one of the
 * three.
 */
export const interceptErrors = ({ request }: RequestState): boolean =>
  patchErrorHandlers(request, PATCHES)

/**
 * Guards against a Fastify whose errors bypass the patched handlers. A patched handler removes the
 * guard. If `onSend` still finds it, the payload may contain the error's message, and is not sent.
 */
function setUnhandledErrorGuard(state: RequestState, reply: FastifyReply, error: unknown): void {
  const { statusCode } = reply
  // V8 allocates a function that is assigned directly to a property in its old generation, where it
  // would keep the whole request alive. Assigning it to a constant first avoids that.
  const guard = (): void => sendRawError(state, reply.code(statusCode), error)
  state.unhandledErrorGuard ??= guard
}

/** Runs in the `onError` hook, before the error handlers. */
export function beforeErrorHandlers(
  state: RequestState,
  reply: FastifyReply,
  error: unknown
): void {
  if (interceptErrors(state)) setUnhandledErrorGuard(state, reply, error)
  else sendRawError(state, reply, error)
}

/** Whether an error handler is sending the very value that it was given. */
const isPassedOn = ({ attempt, lastError }: RequestState, payload: unknown): boolean =>
  attempt === undefined && payload != null && payload === lastError?.error

/**
 * Runs before `reply.send`. Returns `true` if the payload is an error, and not an ordinary
 * response.
 */
export function interceptSentError(
  state: RequestState,
  reply: FastifyReply,
  payload: unknown
): boolean {
  if (goesToErrorHandler(reply, payload)) {
    // Once the patched handlers have seen one error, they are known to work.
    if (state.lastError === undefined) setUnhandledErrorGuard(state, reply, payload)
  } else if (isPassedOn(state, payload)) {
    // The thrown value is not an Error, so Fastify would send it as data.
    if (!reply.sent) prepareErrorResponse(state, reply, payload)
  } else if (isError(payload) && !state.attempt?.serializerOverride && !reply.sent) {
    // Fastify would send an Error from another realm (as under Jest) as data.
    recordThrown(state, reply, payload)
    prepareErrorResponse(state, reply, payload)
  } else {
    return false
  }
  return true
}
