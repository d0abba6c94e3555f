// Chooses the status for `reply.success`, `reply.fail` and `reply.error`.
import type { FastifyReply } from 'fastify'
import { BadStatusError } from '../base/errors.js'
import { warnAboutRoute } from '../base/warnings.js'
import { hasTimedOut, type RequestState } from '../request/request-state.js'

/**
 * Returns the status that the application has set for this response. In an error handler, the reply
 * may instead have a status from Fastify or from the response that failed, and that counts as 200.
 */
const statusFromApp = ({ lastError }: RequestState, reply: FastifyReply): number =>
  reply.statusCode === lastError?.leftoverStatus ? 200 : reply.statusCode

/** Throws unless the status that the application has set is a 2xx. */
export function applySuccessStatus(state: RequestState, reply: FastifyReply): void {
  const isSuccess = (status: number): boolean => status >= 200 && status < 300
  if (isSuccess(reply.statusCode) || hasTimedOut(reply)) return
  if (!isSuccess(statusFromApp(state, reply))) {
    const expected = 'a status from 200 to 299 (for a failure, use reply.fail or reply.error)'
    throw new BadStatusError('reply.success', expected, reply.statusCode)
  }
  reply.code(200)
}

/** Returns the status from `reply.code()` if it is in the method's range, and else `undefined`. */
export function failureStatusFromApp(
  state: RequestState,
  reply: FastifyReply,
  lowestStatus: 400 | 500
): number | undefined {
  const status = statusFromApp(state, reply)
  if (status >= lowestStatus && status < lowestStatus + 100) return status
  // In an error handler, the status may be one that the route set before it threw.
  if (status >= 400 && !state.lastError) {
    const [used, right] = status < 500 ? ['error', 'fail'] : ['fail', 'error']
    const message = `called reply.${used} after setting the status ${status}, so that status is not sent. Use reply.code(${status}).${right}(message)`
    warnAboutRoute(state.plan, 'FST_ENVELOPE_BAD_STATUS', message)
  }
  return undefined
}
