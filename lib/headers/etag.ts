// An envelope may contain a time or a request id, so a hash of the body would never match twice.
// The ETag is a hash of the envelope without those fields.

import { createHash } from 'node:crypto'
import { hasTrailers } from '../internals/reply.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import type { Settings } from '../setup/options.js'
import type { RenderContext } from '../writer/render-context.js'

function computeEtag({ writer }: Settings, context: RenderContext): string {
  const { links, paging } = context.meta
  const hash = createHash('sha1').update(writer.forEtag[paging ? 'paged' : 'success'](context))
  // Some formats send the links and the total only in headers, but a change to them is still a
  // change.
  if (links) hash.update(JSON.stringify(links))
  if (paging) hash.update(`${paging.total}`)
  return `W/"${hash.digest('base64url')}"`
}

/** Applies the weak comparison of RFC 9110. `ifNoneMatch` is a list of ETags, or `*`. */
function matches(ifNoneMatch: string, etag: string): boolean {
  const quoted = etag.replace(/^W\//, '')
  return ifNoneMatch === '*' || ifNoneMatch.match(/"[^"]*"/g)?.includes(quoted) === true
}

/**
 * Sets the ETag of a successful GET or HEAD. Returns the body, or `null` if a 304 is sent instead.
 */
export function applyEtag(
  settings: Settings,
  attempt: ResponseAttempt,
  context: RenderContext,
  body: string
): string | null {
  const { reply } = attempt
  const { method, headers } = reply.request
  if (reply.statusCode !== 200 || (method !== 'GET' && method !== 'HEAD')) return body
  const current = reply.getHeader('etag')
  // If @fastify/etag was registered first, it has hashed the data without the message or the links.
  const isFromEtagPlugin = current !== undefined && attempt.hadNoEtag
  const etag =
    current === undefined || isFromEtagPlugin ? computeEtag(settings, context) : `${current}`
  if (etag !== current) attempt.setExposedHeader('etag', etag)

  // If @fastify/etag is still to run, it sends the 304 according to its own options.
  const ifNoneMatch = settings.etag || isFromEtagPlugin ? headers['if-none-match'] : undefined
  if (ifNoneMatch === undefined || !matches(ifNoneMatch, etag)) return body
  // Node throws if a 304 announces trailers.
  if (hasTrailers(reply)) return body
  reply.code(304).removeHeader('content-type')
  // Fastify's HEAD route reports the length of its payload, which for a 304 must be that of the
  // 200.
  return method === 'HEAD' ? body : null
}
