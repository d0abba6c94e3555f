import { tracingChannel } from 'node:diagnostics_channel'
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
    leftoverStatus: attempt ? reply.statusCode : previous?.leftoverStatus,
    reachedLastHandler
  }
  state.discardAttempt()
  if (attempt?.stage === 'finished') resetAfterFailedWrite(reply)
  // If an error handler set headers and then passed the error on, they are meant for the failure.
  const wasPassedOn = previous !== undefined && attempt === undefined
  if (!wasPassedOn) dropSuccessHeaders(reply)
}

const handlerTracing: { hasSubscribers?: boolean } = Object(
  tracingChannel('fastify.request.handler')
)

/**
 * Fastify sets the reply's status from an error when anything subscribes to its tracing channel,
 * and for some errors of its own. An error without a status gives 500.
 */
function isStatusFromFastify(error: unknown, hasErrorStatus: boolean, status: number): boolean {
  if (handlerTracing.hasSubscribers !== false) return hasErrorStatus || status === 500
  return hasErrorStatus && `${Object(error).code}`.startsWith('FST_ERR')
}

/**
 * Runs before an application's error handler, and records whether the reply's status may have come
 * from the error. If the handler crashes, its error must not inherit such a 4xx, which would expose
 * its message. Nor may `reply.fail` take that status for the handler's choice.
 */
export function watchHandlerStatus(state: RequestState, reply: FastifyReply): void {
  const record = state.lastError as ErrorRecord
  const { statusCode, status } = Object(record.error)
  const current = reply.statusCode
  const hasErrorStatus = current === Number(statusCode) || current === Number(status)
  if (hasErrorStatus) record.staleStatus = current
  if (isStatusFromFastify(record.error, hasErrorStatus, current)) record.leftoverStatus = current
  if (!hasErrorStatus && record.leftoverStatus === undefined) return
  listenToStatus(reply, () => {
    if (state.lastError !== record) return
    record.leftoverStatus = undefined
    if (!record.failedAttempt) record.staleStatus = undefined
  })
}
