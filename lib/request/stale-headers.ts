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

/** A header that Node refuses would take the error's own answer down too. */
export function dropInvalidHeaders(reply: FastifyReply): void {
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    try {
      validateHeaderName(name)
      validateHeaderValue(name, value as string)
    } catch (err) {
      reply.log.warn({ err }, 'Dropped a header that cannot be sent')
      reply.removeHeader(name)
    }
  }
}
