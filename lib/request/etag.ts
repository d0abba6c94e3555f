import { createHash } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import type { Exchange } from './exchange.js'

function tagOf(exchange: Exchange): string {
  const { links } = exchange.notes
  const hash = createHash('sha1').update(exchange.plan.settings.writer.stable(exchange))
  // Some formats carry links in the header alone, and a new last page is a change too.
  if (links) hash.update(JSON.stringify(links))
  return `W/"${hash.digest('base64url')}"`
}

/** The weak comparison of RFC 9110, against a list of tags or `*`. */
function matches(asked: string, tag: string): boolean {
  const opaque = tag.replace(/^W\//, '')
  return asked === '*' || asked.match(/"[^"]*"/g)?.includes(opaque) === true
}

/** Tags a successful GET or HEAD, and returns the body or what a 304 sends in its place. */
export function revalidate(exchange: Exchange, reply: FastifyReply, body: string): string | null {
  const { request, plan } = exchange
  if (exchange.status !== 200 || (request.method !== 'GET' && request.method !== 'HEAD'))
    return body
  const present = reply.getHeader('etag')
  // @fastify/etag, registered first, has hashed the data without its message or links.
  const isPluginTag = present !== undefined && exchange.wasUntagged
  const tag = present === undefined || isPluginTag ? tagOf(exchange) : `${present}`
  reply.header('etag', tag)

  // Otherwise the 304 is left to @fastify/etag, and to its options.
  const answers = plan.settings.etag || isPluginTag
  const asked = answers ? request.headers['if-none-match'] : undefined
  if (asked === undefined || !matches(asked, tag)) return body
  reply.code(304).removeHeader('content-type')
  // Fastify's own hook on a HEAD route cannot take null.
  return request.method === 'HEAD' ? '' : null
}
