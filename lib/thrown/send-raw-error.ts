import type { OutgoingHttpHeaders } from 'node:http'
import type { FastifyReply } from 'fastify'
import { exposeHeaders } from '../headers/expose-headers.js'
import { dropFailedHead, dropSuccessHeaders } from '../headers/stale-headers.js'
import type { Exchange } from '../request/request-state.js'
import { logError, writeBreakdown } from '../response/write-failure.js'
import { noteThrown } from './record-thrown.js'
import { writeThrown } from './write-thrown.js'

function writeRaw(exchange: Exchange, reply: FastifyReply, body: string): void {
  exposeHeaders(exchange.answerOn(reply))
  reply.header('content-length', Buffer.byteLength(body))
  reply.raw.writeHead(reply.statusCode, reply.getHeaders() as OutgoingHttpHeaders).end(body)
}

function answerAsUsual(exchange: Exchange, reply: FastifyReply, error: unknown): void {
  // A hook that throws every time has been logged already, if it broke an earlier answer.
  const isNew = exchange.thrown?.broken === undefined
  noteThrown(exchange, reply, error, true)
  dropFailedHead(reply)
  dropSuccessHeaders(reply)
  writeRaw(
    exchange,
    reply,
    writeThrown(exchange, reply, error, () => isNew && logError(reply, error))
  )
}

/** For a head that Node refuses for a reason that no check foresaw. */
function answerBare(exchange: Exchange, reply: FastifyReply, cause: unknown): void {
  exchange.dropAnswer()
  for (const name of Object.keys(reply.getHeaders())) reply.removeHeader(name)
  dropFailedHead(reply)
  writeRaw(exchange, reply, writeBreakdown(exchange, reply, cause))
}

/**
 * Ends a request whose error cannot take the usual way, past all hooks and handlers. It never
 * throws: Fastify would hand that error back to it, for ever.
 */
export function lastResort(exchange: Exchange, reply: FastifyReply, error: unknown): void {
  const { raw } = reply
  let cause = error
  for (const answer of [answerAsUsual, answerBare]) {
    if (raw.headersSent || raw.destroyed) break
    try {
      answer(exchange, reply, cause)
      return
    } catch (thrown) {
      cause = thrown
    }
  }
  raw.destroy(cause instanceof Error ? cause : undefined)
}
