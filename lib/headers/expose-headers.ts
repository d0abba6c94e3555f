import { beforeHead } from '../request/before-head.js'
import type { ResponseAttempt } from '../request/response-attempt.js'

const ALLOW = 'access-control-allow-origin'
const EXPOSE = 'access-control-expose-headers'

/** The list that the reply has, with those names added that it lacks. */
function listWith({ reply }: ResponseAttempt, names: string[]): string {
  const listed = `${reply.getHeader(EXPOSE) ?? ''}`.match(/[^\s,]+/g) ?? []
  const isListed = (name: string): boolean => listed.some((other) => other.toLowerCase() === name)
  return [...listed, ...names.filter((name) => !isListed(name))].join(', ')
}

/** A browser hides from another origin each header that is not listed, and a walk would end after one page. */
export function exposeHeaders(attempt: ResponseAttempt): void {
  const { reply, ownHeaders: names } = attempt
  if (!names) return
  if (reply.hasHeader(ALLOW)) attempt.setHeader(EXPOSE, listWith(attempt, names))
  else if (reply.request.headers.origin !== undefined) {
    // A later hook may yet allow the origin.
    beforeHead(attempt, (status) => {
      if (!reply.hasHeader(ALLOW)) return status
      const list = listWith(attempt, names)
      // A stream's headers have been handed to Node by now.
      reply.header(EXPOSE, list).raw.setHeader(EXPOSE, list)
      return status
    })
  }
}
