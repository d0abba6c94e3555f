import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'
import { isObject, type Links, RELATIONS } from '../../schemas/declaration/template.js'
import type { Notes } from '../writer/facts.js'
import type { Exchange } from './exchange.js'
import { encodeUrl } from './url.js'

export const JSON_TYPE = 'application/json; charset=utf-8'

/** These describe the body that the handler meant to send. Fastify clears its type and length. */
const STALE = new Set([
  'etag',
  'last-modified',
  'content-encoding',
  'content-disposition',
  'content-range',
  'content-location'
])

function appendHeader(reply: FastifyReply, name: string, value: string): void {
  const present = reply.getHeader(name)
  reply.header(name, present ? [present, value].flat().join(', ') : value)
}

export function dropStaleHeaders(reply: FastifyReply): void {
  for (const name in reply.getHeaders()) {
    if (STALE.has(name)) reply.removeHeader(name)
  }
}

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

export function addErrorHeaders(reply: FastifyReply, headers: unknown): void {
  if (!isObject(headers)) return
  for (const [name, value] of Object.entries(headers)) {
    // Fastify's default handler may have added them already, and cookies would then double.
    const present = [reply.getHeader(name)].flat()
    if (![value].flat().every((item) => present.includes(item as string))) reply.header(name, value)
  }
  dropInvalidHeaders(reply)
}

export function addSuccessHeaders(reply: FastifyReply, { links, location }: Notes): void {
  if (location !== undefined) reply.header('location', encodeUrl(location))
  if (!links) return
  const entries = Object.entries(links).map(
    ([key, url]) => `<${encodeUrl(url)}>; rel="${RELATIONS[key as keyof Links]}"`
  )
  appendHeader(reply, 'link', entries.join(', '))
}

const OWN_TIMING = /(?:^|, )total;dur=[\d.]+$/

export function addServerTiming(exchange: Exchange, reply: FastifyReply): void {
  if (exchange.isTimed) {
    // A later hook threw, and this is the second answer to the request.
    reply.header(
      'server-timing',
      `${reply.getHeader('server-timing') ?? ''}`.replace(OWN_TIMING, '')
    )
  }
  exchange.isTimed = true
  appendHeader(reply, 'server-timing', `total;dur=${(exchange.resolved - exchange.issued) / 1000}`)
}
