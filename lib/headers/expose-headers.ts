// A browser hides most response headers from a page on another origin, unless CORS lists them.
// Without `Link`, for example, a client's pagination would silently stop after the first page.
import type { FastifyReply } from 'fastify'
import type { ResponseAttempt } from '../request/response-attempt.js'

const ALLOW_ORIGIN = 'access-control-allow-origin'
const EXPOSE_HEADERS = 'access-control-expose-headers'

/** Returns the reply's list of exposed headers, with the missing names appended. */
function extendedList(reply: FastifyReply, names: string[]): string {
  const listed = `${reply.getHeader(EXPOSE_HEADERS) ?? ''}`.match(/[^\s,]+/g) ?? []
  const isListed = (name: string): boolean => listed.some((other) => other.toLowerCase() === name)
  return [...listed, ...names.filter((name) => !isListed(name))].join(', ')
}

/** Exposes the headers that the plugin added, if the application allows the request's origin. */
export function exposeHeaders(attempt: ResponseAttempt): void {
  const { reply, headersToExpose: names } = attempt
  if (!names) return
  if (reply.hasHeader(ALLOW_ORIGIN)) {
    attempt.setHeader(EXPOSE_HEADERS, extendedList(reply, names))
  } else if (reply.request.headers.origin !== undefined) {
    // A later hook may still allow the origin.
    attempt.beforeHeadersAreWritten((status) => {
      if (!reply.hasHeader(ALLOW_ORIGIN)) return status
      const list = extendedList(reply, names)
      // For a stream, Fastify has copied its headers to the raw response by now.
      reply.header(EXPOSE_HEADERS, list).raw.setHeader(EXPOSE_HEADERS, list)
      return status
    })
  }
}
