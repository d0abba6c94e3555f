// Removes the headers that a handler set for one body, when another body is sent instead.
import type { FastifyReply } from 'fastify'
import { BODY_HEADERS } from '../failure/error-headers.js'

/** The headers that can let a browser, a proxy or a CDN cache the response. */
const CACHING_HEADERS = /^(?:expires|age|surrogate-control|(?:.+-)?cache-control)$/

const FORBIDS_CACHING = /\bno-(?:store|cache)\b(?!=)|^\s*(?:private|0|-1)\s*$/i

const allowsCaching = (name: string, value: unknown): boolean =>
  CACHING_HEADERS.test(name) && !FORBIDS_CACHING.test(`${value}`)

/** The `Content-Range` of a 416 gives only the size of the resource, and describes no body. */
const isUnsatisfiedRange = (name: string, value: unknown): boolean =>
  name === 'content-range' && `${value}`.includes('*/')

const describesBody = (name: string, value: unknown): boolean =>
  BODY_HEADERS.has(name) && !isUnsatisfiedRange(name, value)

const isOnlyForSuccess = (name: string, value: unknown): boolean =>
  describesBody(name, value) || name === 'location' || allowsCaching(name, value)

function dropWhere(reply: FastifyReply, isStale: (name: string, value: unknown) => boolean): void {
  const headers = reply.getHeaders()
  for (const name in headers) {
    if (!isStale(name, headers[name])) continue
    reply.removeHeader(name)
    // Fastify copies a stream's headers to Node's response, and early versions of 5 leave them
    // there.
    if (!reply.raw.headersSent) reply.raw.removeHeader(name)
  }
}

/** On HEAD, Fastify would keep a length that the handler set for the data without its envelope. */
export function dropContentLength(reply: FastifyReply): void {
  if (reply.hasHeader('content-length')) reply.removeHeader('content-length')
}

/** Drops the headers that describe the body which the handler meant to send. */
export const dropBodyHeaders = (reply: FastifyReply): void => dropWhere(reply, describesBody)

/** Drops the body's headers, `Location`, and every header that would let an error be cached. */
export const dropSuccessHeaders = (reply: FastifyReply): void => dropWhere(reply, isOnlyForSuccess)
