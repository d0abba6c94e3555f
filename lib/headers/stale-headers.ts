import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'
import { BODY_HEADERS } from '../failure/error-headers.js'

/** Each lets some cache keep the response: a browser, a proxy or a CDN. */
const CACHING = /^(?:expires|age|surrogate-control|(?:.+-)?cache-control)$/

const FORBIDS_CACHING = /\bno-(?:store|cache)\b(?!=)|^\s*(?:private|0|-1)\s*$/i

/** The form of `Content-Range` that a 416 has. It tells the size, and describes no body. */
const isUnsatisfiedRange = (name: string, value: unknown): boolean =>
  name === 'content-range' && `${value}`.includes('*/')

const grantsCaching = (name: string, value: unknown): boolean =>
  CACHING.test(name) && !FORBIDS_CACHING.test(`${value}`)

const describesBody = (name: string, value: unknown): boolean =>
  BODY_HEADERS.has(name) && !isUnsatisfiedRange(name, value)

const isForSuccess = (name: string, value: unknown): boolean =>
  describesBody(name, value) || name === 'location' || grantsCaching(name, value)

function dropWhere(reply: FastifyReply, isStale: (name: string, value: unknown) => boolean): void {
  const headers = reply.getHeaders()
  for (const name in headers) {
    if (isStale(name, headers[name])) reply.removeHeader(name)
  }
}

/** Drops the headers that described the body which the handler meant to send. */
export const dropBodyHeaders = (reply: FastifyReply): void => dropWhere(reply, describesBody)

/** Drops what was meant for a success: its body's headers, its caching and its `Location`. */
export const dropSuccessHeaders = (reply: FastifyReply): void => dropWhere(reply, isForSuccess)

/** HTTP/2 has no headers for a connection, and Node throws on these. */
const NOT_IN_HTTP_2 =
  /^(?:keep-alive|proxy-connection|transfer-encoding|upgrade|http2-settings|te)$/

function checkHeader({ request }: FastifyReply, name: string, value: unknown): void {
  validateHeaderName(name)
  for (const item of Array.isArray(value) ? value : [value]) validateHeaderValue(name, item)
  if (request.raw.httpVersionMajor === 2 && NOT_IN_HTTP_2.test(name))
    throw new TypeError(`HTTP/2 forbids the header ${name}`)
}

/** Throws what Node would throw on writing the reply's head. */
export function checkHead(reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders())) checkHeader(reply, name, value)
  if (reply.request.raw.httpVersionMajor !== 2)
    checkHeader(reply, 'status', reply.raw.statusMessage ?? '')
}

/** A header that Node refuses would take the error's own answer down too. */
export function dropUnwritableHeaders(reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    try {
      checkHeader(reply, name, value)
    } catch (err) {
      // A head that failed on HTTP/2 leaves its `:status` among the headers.
      if (name !== ':status') reply.log.warn({ err }, 'Dropped a header that cannot be sent')
      reply.removeHeader(name)
    }
  }
}

/** Clears what Node keeps of a head that it may have failed to write. */
export function dropFailedHead(reply: FastifyReply): void {
  dropUnwritableHeaders(reply)
  if (reply.request.raw.httpVersionMajor === 2) return
  const { raw } = reply
  // Node fills the phrase in as it tries. Having tried one of these statuses, it writes no body
  // after any other, and only a closed connection keeps the client from waiting for it.
  if (raw.statusMessage && (raw.statusCode === 204 || raw.statusCode === 304))
    reply.header('connection', 'close')
  raw.statusMessage = ''
}
