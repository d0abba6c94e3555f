// A format with `alwaysOk` sends failures with HTTP 200. The status is 200 only from the moment the
// headers are written until the response ends, so hooks, metrics and the log see the real status.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { runFirstOnResponse } from '../internals/route-context.js'
import { requestStateOf } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'

/** The `onResponse` hook that puts the real status back. */
export function restoreRealStatus(
  _request: FastifyRequest,
  reply: FastifyReply,
  done: () => void
): void {
  const status = requestStateOf(reply)?.attempt?.realStatus
  if (status !== undefined) reply.code(status)
  done()
}

/**
 * Sends a failure with HTTP 200, unless a later hook changes its status or sends another response.
 */
export function sendAs200(attempt: ResponseAttempt): void {
  const { reply } = attempt
  const failureStatus = reply.statusCode
  attempt.setHeader('cache-control', 'no-store')
  attempt.beforeHeadersAreWritten((status) => {
    if (status !== failureStatus) return status
    // With an ETag, a client would take the failure for a version of the resource.
    reply.removeHeader('etag')
    attempt.realStatus = status
    runFirstOnResponse(reply.request, restoreRealStatus)
    return 200
  })
}
