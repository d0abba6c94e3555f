import type { FastifyReply } from 'fastify'
import { type Links, RELATIONS } from '../../schemas/declaration/template.js'
import { encodeUrl } from '../base/url.js'
import type { Failure, HeaderValue } from '../failure/failure.js'
import type { Notes } from '../writer/facts.js'
import type { Exchange } from './exchange.js'
import { dropInvalidHeaders } from './stale-headers.js'

export const JSON_TYPE = 'application/json; charset=utf-8'

/** Through the exchange where there is one, so that a second answer can take it back. */
function setHeader(
  exchange: Exchange | null,
  reply: FastifyReply,
  name: string,
  value: HeaderValue
): void {
  if (exchange) exchange.setHeader(reply, name, value)
  else reply.header(name, value)
}

function appendHeader(
  exchange: Exchange | null,
  reply: FastifyReply,
  name: string,
  value: string
): void {
  const present = reply.getHeader(name)
  setHeader(exchange, reply, name, present ? [present, value].flat().join(', ') : value)
}

export function addSuccessHeaders(
  exchange: Exchange | null,
  reply: FastifyReply,
  { links, location, paging }: Notes
): void {
  if (location !== undefined) setHeader(exchange, reply, 'location', encodeUrl(location))
  if (paging?.total !== undefined) setHeader(exchange, reply, 'x-total-count', `${paging.total}`)
  if (!links) return
  let header = ''
  for (const name in links) {
    header += `${header && ', '}<${encodeUrl(links[name as keyof Links] as string)}>; rel="${RELATIONS[name as keyof Links]}"`
  }
  appendHeader(exchange, reply, 'link', header)
}

export function addFailureHeaders(
  exchange: Exchange,
  reply: FastifyReply,
  { status, headers }: Failure
): void {
  const { writer, format, challenge } = exchange.plan.settings
  reply.code(status).type(writer.failureType)
  if (headers) {
    for (const [name, value] of Object.entries(headers)) {
      // The application's handler may have added them already, and cookies would then double.
      const present: unknown[] = [reply.getHeader(name)].flat()
      if (![value].flat().every((item) => present.includes(item)))
        exchange.setHeader(reply, name, value)
    }
    dropInvalidHeaders(reply)
  }
  if (status !== 416 && reply.hasHeader('content-range')) reply.removeHeader('content-range')
  if (status === 401 && format.challenge && !reply.hasHeader('www-authenticate')) {
    exchange.setHeader(reply, 'www-authenticate', challenge)
  }
  if (format.alwaysOk) {
    exchange.noteTrueStatus(status)
    exchange.setHeader(reply.code(200), 'cache-control', 'no-store')
  }
}

export function addServerTiming(exchange: Exchange, reply: FastifyReply): void {
  const millis = (exchange.resolved - exchange.issued) / 1000
  appendHeader(exchange, reply, 'server-timing', `total;dur=${millis}`)
}
