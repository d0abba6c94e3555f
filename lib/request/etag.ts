import { createHash } from 'node:crypto'
import type { FastifyReply } from 'fastify'
import type { Notes } from '../writer/facts.js'
import type { Exchange } from './exchange.js'

interface Success {
  notes: Notes
  data: string | undefined
  body: string
}

function tagOf(exchange: Exchange, { notes, data }: Success): string {
  const { success, paged } = exchange.plan.settings.writer.stable
  const stable = exchange.write(notes.paging ? paged : success, 200, notes, data)
  const hash = createHash('sha1').update(stable)
  // Some formats carry these in headers alone, and a new last page or total is a change too.
  if (notes.links) hash.update(JSON.stringify(notes.links))
  if (notes.paging) hash.update(`${notes.paging.total}`)
  return `W/"${hash.digest('base64url')}"`
}

/** The weak comparison of RFC 9110, against a list of tags or `*`. */
function matches(asked: string, tag: string): boolean {
  const opaque = tag.replace(/^W\//, '')
  return asked === '*' || asked.match(/"[^"]*"/g)?.includes(opaque) === true
}

/** Tags a successful GET or HEAD, and returns the body or what a 304 sends in its place. */
export function revalidate(
  exchange: Exchange,
  reply: FastifyReply,
  success: Success
): string | null {
  const { request, plan } = exchange
  const isRead = request.method === 'GET' || request.method === 'HEAD'
  if (reply.statusCode !== 200 || !isRead) return success.body
  const present = reply.getHeader('etag')
  // @fastify/etag, registered first, has hashed the data without its message or links.
  const isPluginTag = present !== undefined && exchange.wasUntagged
  const tag = present === undefined || isPluginTag ? tagOf(exchange, success) : `${present}`
  exchange.setHeader(reply, 'etag', tag)

  // Otherwise the 304 is left to @fastify/etag, and to its options.
  const answers = plan.settings.etag || isPluginTag
  const asked = answers ? request.headers['if-none-match'] : undefined
  if (asked === undefined || !matches(asked, tag)) return success.body
  reply.code(304).removeHeader('content-type')
  // A HEAD route tells the length of what it is given, and a 304 may tell only that of the 200.
  return request.method === 'HEAD' ? success.body : null
}
