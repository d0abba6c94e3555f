import { createHash } from 'node:crypto'
import type { Answer } from '../request/response-attempt.js'
import type { Settings } from '../setup/options.js'
import type { Facts } from '../writer/render-context.js'

function tagOf({ writer }: Settings, facts: Facts): string {
  const { links, paging } = facts.notes
  const hash = createHash('sha1').update(writer.stable[paging ? 'paged' : 'success'](facts))
  // Some formats carry these in headers alone, and a new last page or total is a change too.
  if (links) hash.update(JSON.stringify(links))
  if (paging) hash.update(`${paging.total}`)
  return `W/"${hash.digest('base64url')}"`
}

/** The weak comparison of RFC 9110, against a list of tags or `*`. */
function matches(asked: string, tag: string): boolean {
  const opaque = tag.replace(/^W\//, '')
  return asked === '*' || asked.match(/"[^"]*"/g)?.includes(opaque) === true
}

/** Tags a successful GET or HEAD, and returns the body or what a 304 sends in its place. */
export function revalidate(
  settings: Settings,
  answer: Answer,
  facts: Facts,
  body: string
): string | null {
  const { reply } = answer
  const { request } = reply
  const isRead = request.method === 'GET' || request.method === 'HEAD'
  if (reply.statusCode !== 200 || !isRead) return body
  const present = reply.getHeader('etag')
  // @fastify/etag, registered first, has hashed the data without its message or links.
  const isPluginTag = present !== undefined && answer.wasUntagged
  const tag = present === undefined || isPluginTag ? tagOf(settings, facts) : `${present}`
  if (tag !== present) answer.setOwnHeader('etag', tag)

  // Otherwise the 304 is left to @fastify/etag, and to its options.
  const answers = settings.etag || isPluginTag
  const asked = answers ? request.headers['if-none-match'] : undefined
  if (asked === undefined || !matches(asked, tag)) return body
  reply.code(304).removeHeader('content-type')
  // A HEAD route tells the length of what it is given, and a 304 may tell only that of the 200.
  return request.method === 'HEAD' ? body : null
}
