import { goesOutAsOk } from '../../schemas/declaration/fields-of.js'
import { encodeUrl } from '../base/url.js'
import { CODE_HEADER, encodeCode } from '../failure/code-header.js'
import { type Failure, isCode } from '../failure/failure.js'
import { LONGEST_HEADER, linkText } from '../paging/link-header.js'
import type { Exchange } from '../request/request-state.js'
import type { Answer } from '../request/response-attempt.js'
import type { Plan } from '../setup/route-plan.js'
import { sendAsOk } from './always-ok.js'
import { dropUnwritableHeaders } from './stale-headers.js'

/** The types that Fastify gives data, and a string, when the handler gave none. */
export const JSON_TYPE = 'application/json; charset=utf-8'
export const DEFAULT_TEXT_TYPE = 'text/plain; charset=utf-8'

/** What the reply has under a header that is a list, as one text. */
function listIn({ reply }: Answer, name: string): string {
  const present = reply.getHeader(name)
  return present ? [present].flat().join(', ') : ''
}

export function addSuccessHeaders(answer: Answer): void {
  const { encodedLinks, location, paging } = answer.notes
  if (location !== undefined) answer.setOwnHeader('location', encodeUrl(location))
  if (paging?.total !== undefined) answer.setOwnHeader('x-total-count', `${paging.total}`)
  const link = encodedLinks && linkText(encodedLinks, listIn(answer, 'link'))
  if (link) answer.setOwnHeader('link', link)
}

function addCode({ warn }: Plan, answer: Answer, code: string): void {
  if (code.length <= LONGEST_HEADER) answer.setOwnHeader(CODE_HEADER.toLowerCase(), code)
  else warn('FST_ENVELOPE_LONG_CODE', `has a code too long for ${CODE_HEADER}, which is left out`)
}

export function addFailureHeaders(
  { plan }: Exchange,
  answer: Answer,
  { status, headers, ownCode }: Failure
): void {
  const { writer, format, challenge } = plan.settings
  const { reply } = answer
  reply.code(status).type(writer.failureType)
  if (headers) {
    for (const [name, value] of Object.entries(headers)) {
      // The application's handler may have added them already, and cookies would then double.
      const present: unknown[] = [reply.getHeader(name)].flat()
      if (![value].flat().every((item) => present.includes(item))) answer.setHeader(name, value)
    }
    dropUnwritableHeaders(reply)
  }
  if (status !== 416 && reply.hasHeader('content-range')) reply.removeHeader('content-range')
  if (status === 401 && format.challenge && !reply.hasHeader('www-authenticate')) {
    answer.setOwnHeader('www-authenticate', challenge)
  }
  if (isCode(ownCode)) addCode(plan, answer, encodeCode(ownCode))
  if (goesOutAsOk(format, status)) sendAsOk(answer)
}

export function addServerTiming({ issued, resolved }: Exchange, answer: Answer): void {
  const present = listIn(answer, 'server-timing')
  const total = `total;dur=${(resolved - issued) / 1000}`
  answer.setOwnHeader('server-timing', present ? `${present}, ${total}` : total)
}
