// The last resort for an error that cannot go through Fastify's hooks and handlers, for example
// because an `onSend` hook throws on every response. The envelope is written to Node's response.
import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyReply } from 'fastify'
import { messageOf } from '../failure/failure.js'
import { exposeHeaders } from '../headers/expose-headers.js'
import { resetAfterFailedWrite } from '../headers/invalid-headers.js'
import { dropSuccessHeaders } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import { logThrown } from '../response/log-error.js'
import { writeFallback500 } from '../response/write-failure.js'
import { recordThrown } from './record-thrown.js'
import { writeThrown } from './write-thrown.js'

function endRawResponse(state: RequestState, reply: FastifyReply, body: string): void {
  exposeHeaders(state.currentAttempt(reply))
  reply.header('content-length', Buffer.byteLength(body))
  reply.raw.writeHead(reply.statusCode, reply.getHeaders() as OutgoingHttpHeaders).end(body)
}

/**
 * A hook that always throws fails the first response and then the error response. One log line will
 * do.
 */
function repeatsLoggedError({ lastError }: RequestState, error: unknown): boolean {
  if (!lastError?.failedAttempt || !lastError.reachedLastHandler) return false
  return messageOf(lastError.error) === messageOf(error)
}

function sendWithHeaders(state: RequestState, reply: FastifyReply, error: unknown): void {
  const log = repeatsLoggedError(state, error) ? () => {} : logThrown
  recordThrown(state, reply, error, true)
  resetAfterFailedWrite(reply)
  dropSuccessHeaders(reply)
  endRawResponse(state, reply, writeThrown(state, reply, error, log))
}

/**
 * Node may reject a header for a reason that `dropInvalidHeaders` does not check, so all are
 * dropped.
 */
function sendWithoutHeaders(state: RequestState, reply: FastifyReply, cause: unknown): void {
  state.discardAttempt()
  for (const name of Object.keys(reply.getHeaders())) reply.removeHeader(name)
  resetAfterFailedWrite(reply)
  endRawResponse(state, reply, writeFallback500(state, reply, cause))
}

/**
 * Ends the request with an error envelope, or closes the connection if that is impossible.
 * It never throws, because Fastify would pass that error back to this function in an endless loop.
 */
export function sendRawError(state: RequestState, reply: FastifyReply, error: unknown): void {
  const { raw } = reply
  let cause = error
  for (const send of [sendWithHeaders, sendWithoutHeaders]) {
    if (raw.headersSent || raw.destroyed) break
    try {
      send(state, reply, cause)
      return
    } catch (sendError) {
      cause = sendError
    }
  }
  raw.destroy(cause instanceof Error ? cause : undefined)
}
