import type { FastifyReply } from 'fastify'
import { resetAfterFailedWrite } from '../headers/invalid-headers.js'
import { dropSuccessHeaders } from '../headers/stale-headers.js'
import { listenToStatus } from '../internals/reply.js'
import type { ErrorRecord, RequestState } from '../request/request-state.js'

/** Records an error on the request's state, and discards the response that it interrupted. */
export function recordThrown(
  state: RequestState,
  reply: FastifyReply,
  error: unknown,
  reachedLastHandler = false
): void {
  const { attempt, lastError: previous } = state
  state.unhandledErrorGuard = undefined
  state.lastError = {
    error,
    failedAttempt: attempt ?? previous?.failedAttempt,
    staleStatus: attempt ? reply.statusCode : previous?.staleStatus,
    reachedLastHandler
  }
  state.discardAttempt()
  if (attempt?.stage === 'finished') resetAfterFailedWrite(reply)
  // If an error handler set headers and then passed the error on, they are meant for the failure.
  const wasPassedOn = previous !== undefined && attempt === undefined
  if (!wasPassedOn) dropSuccessHeaders(reply)
}

/**
 * Keeps a second error from inheriting the first error's 4xx status, which would expose its
 * message. Fastify copies an error's status to the reply when anything subscribes to its tracing
 * channel. That status counts as stale, in case the error handler crashes, until the handler sets a
 * status itself.
 */
export function markErrorStatusAsStale(state: RequestState, reply: FastifyReply): void {
  const record = state.lastError as ErrorRecord
  const { statusCode, status } = Object(record.error)
  if (reply.statusCode !== Number(statusCode) && reply.statusCode !== Number(status)) return
  record.staleStatus = reply.statusCode
  listenToStatus(reply, () => {
    if (state.lastError === record && !record.failedAttempt) record.staleStatus = undefined
  })
}
