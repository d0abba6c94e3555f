import type { FastifyReply } from 'fastify'
import { resetAfterFailedWrite } from '../headers/invalid-headers.js'
import { dropSuccessHeaders } from '../headers/stale-headers.js'
import { listenToStatus } from '../internals/reply.js'
import type { RequestState, Thrown } from '../request/request-state.js'

/** Records an error on the request's state, and discards the response that it interrupted. */
export function recordThrown(
  state: RequestState,
  reply: FastifyReply,
  error: unknown,
  reachedLastHandler = false
): void {
  const { attempt, thrown: previous } = state
  state.unhandledErrorGuard = undefined
  state.thrown = {
    error,
    failedAttempt: attempt ?? previous?.failedAttempt,
    staleStatus: attempt ? reply.statusCode : previous?.staleStatus,
    reachedLastHandler
  }
  state.discardAttempt()
  if (attempt?.stage === 'sent') resetAfterFailedWrite(reply)
  // If an error handler set headers and then passed the error on, they are meant for the failure.
  const wasPassedOn = previous !== undefined && attempt === undefined
  if (!wasPassedOn) dropSuccessHeaders(reply)
}

/**
 * Fastify copies an error's status to the reply when anything subscribes to its tracing channel.
 * If the error handler then crashes, its new error would inherit that 4xx and have its message shown.
 * So such a status counts as stale until the error handler sets a status itself.
 */
export function markErrorStatusAsStale(state: RequestState, reply: FastifyReply): void {
  const thrown = state.thrown as Thrown
  const { statusCode, status } = Object(thrown.error)
  if (reply.statusCode !== Number(statusCode) && reply.statusCode !== Number(status)) return
  thrown.staleStatus = reply.statusCode
  listenToStatus(reply, () => {
    if (state.thrown === thrown && !thrown.failedAttempt) thrown.staleStatus = undefined
  })
}
