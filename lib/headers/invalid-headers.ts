// Node throws when it is asked to write an invalid header. If such a header stayed on the reply,
// the error response would fail in the same way.
import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'

const FORBIDDEN_IN_HTTP_2 =
  /^(?:keep-alive|proxy-connection|transfer-encoding|upgrade|http2-settings|te)$/

export const isHttp2 = (reply: FastifyReply): boolean => reply.request.raw.httpVersionMajor === 2

function assertValidHeader(reply: FastifyReply, name: string, value: unknown): void {
  validateHeaderName(name)
  for (const item of Array.isArray(value) ? value : [value]) validateHeaderValue(name, item)
  if (isHttp2(reply) && FORBIDDEN_IN_HTTP_2.test(name)) {
    throw new TypeError(`HTTP/2 forbids the header ${name}`)
  }
}

/** Throws the error that Node would throw later, when it writes the status line and the headers. */
export function assertValidHeaders(reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    assertValidHeader(reply, name, value)
  }
  if (!isHttp2(reply)) assertValidHeader(reply, 'status', reply.raw.statusMessage ?? '')
}

export function dropInvalidHeaders(reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    try {
      assertValidHeader(reply, name, value)
    } catch (err) {
      // A failed `writeHead` on HTTP/2 leaves Node's own `:status` among the headers.
      if (name !== ':status') reply.log.warn({ err }, 'Dropped a header that cannot be sent')
      reply.removeHeader(name)
    }
  }
}

/**
 * Clears what a failed `writeHead` may have left on the response, so that it can be tried again.
 */
export function resetAfterFailedWrite(reply: FastifyReply): void {
  dropInvalidHeaders(reply)
  if (isHttp2(reply)) return
  const { raw } = reply
  // `writeHead` sets `statusMessage`, which shows that it has been called. After a call with 204 or
  // 304, Node writes no body for any later status, so the client would wait unless the socket
  // closes.
  if (raw.statusMessage && (raw.statusCode === 204 || raw.statusCode === 304)) {
    reply.header('connection', 'close')
  }
  raw.statusMessage = ''
}
