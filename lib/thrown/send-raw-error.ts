import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyReply } from 'fastify'
import { exposeHeaders } from '../headers/expose-headers.js'
import { dropFailedHead, dropSuccessHeaders } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import { logError, writeFallback500 } from '../response/write-failure.js'
import { noteThrown } from './record-thrown.js'
import { writeThrown } from './write-thrown.js'

function writeRaw(state: RequestState, reply: FastifyReply, body: string): void {
  exposeHeaders(state.currentAttempt(reply))
  reply.header('content-length', Buffer.byteLength(body))
  reply.raw.writeHead(reply.statusCode, reply.getHeaders() as OutgoingHttpHeaders).end(body)
}

function answerAsUsual(state: RequestState, reply: FastifyReply, error: unknown): void {
  // A hook that throws every time has been logged already, if it broke an earlier answer.
  const isNew = state.thrown?.broken === undefined
  noteThrown(state, reply, error, true)
  dropFailedHead(reply)
  dropSuccessHeaders(reply)
  writeRaw(
    state,
    reply,
    writeThrown(state, reply, error, () => isNew && logError(reply, error))
  )
}

/** For a head that Node refuses for a reason that no check foresaw. */
function answerBare(state: RequestState, reply: FastifyReply, cause: unknown): void {
  state.discardAttempt()
  for (const name of Object.keys(reply.getHeaders())) reply.removeHeader(name)
  dropFailedHead(reply)
  writeRaw(state, reply, writeFallback500(state, reply, cause))
}

/**
 * Ends a request whose error cannot take the usual way, past all hooks and handlers. It never
 * throws: Fastify would hand that error back to it, for ever.
 */
export function sendRawError(state: RequestState, reply: FastifyReply, error: unknown): void {
  const { raw } = reply
  let cause = error
  for (const attempt of [answerAsUsual, answerBare]) {
    if (raw.headersSent || raw.destroyed) break
    try {
      attempt(state, reply, cause)
      return
    } catch (thrown) {
      cause = thrown
    }
  }
  raw.destroy(cause instanceof Error ? cause : undefined)
}
