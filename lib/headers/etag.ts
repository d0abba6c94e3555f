import { createHash } from 'node:crypto'
import type { ResponseAttempt } from '../request/response-attempt.js'
import type { Settings } from '../setup/options.js'
import type { RenderContext } from '../writer/render-context.js'

function tagOf({ writer }: Settings, context: RenderContext): string {
  const { links, paging } = context.meta
  const hash = createHash('sha1').update(writer.forEtag[paging ? 'paged' : 'success'](context))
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
  attempt: ResponseAttempt,
  context: RenderContext,
  body: string
): string | null {
  const { reply } = attempt
  const { request } = reply
  const isRead = request.method === 'GET' || request.method === 'HEAD'
  if (reply.statusCode !== 200 || !isRead) return body
  const present = reply.getHeader('etag')
  // @fastify/etag, registered first, has hashed the data without its message or links.
  const isPluginTag = present !== undefined && attempt.wasUntagged
  const tag = present === undefined || isPluginTag ? tagOf(settings, context) : `${present}`
  if (tag !== present) attempt.setOwnHeader('etag', tag)

  // Otherwise the 304 is left to @fastify/etag, and to its options.
  const answers = settings.etag || isPluginTag
  const asked = answers ? request.headers['if-none-match'] : undefined
  if (asked === undefined || !matches(asked, tag)) return body
  reply.code(304).removeHeader('content-type')
  // A HEAD route tells the length of what it is given, and a 304 may tell only that of the 200.
  return request.method === 'HEAD' ? body : null
}
