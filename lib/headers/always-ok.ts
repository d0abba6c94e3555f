import type { FastifyReply, FastifyRequest } from 'fastify'
import { runFirstOnResponse } from '../internals/route-context.js'
import { beforeHead } from '../request/before-head.js'
import { requestStateOf } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'

// The status is 200 only from the writing of the head until the answer has gone, so that hooks,
// metrics and the log have the true one, wherever they were registered.

export function onResponse(_request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  const status = requestStateOf(reply)?.attempt?.trueStatus
  if (status !== undefined) reply.code(status)
  done()
}

/** Has a failure go out with HTTP 200, unless a hook gives it another status or answers anew. */
export function sendAsOk(attempt: ResponseAttempt): void {
  const { reply } = attempt
  const { statusCode } = reply
  attempt.setHeader('cache-control', 'no-store')
  beforeHead(attempt, (status) => {
    if (status !== statusCode) return status
    // With a tag, a client would take the failure for a version of the resource.
    reply.removeHeader('etag')
    attempt.trueStatus = status
    runFirstOnResponse(reply.request, onResponse)
    return 200
  })
}
