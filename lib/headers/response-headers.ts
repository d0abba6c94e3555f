import { isSentAs200 } from '../../schemas/declaration/fields-of.js'
import { encodeUrl } from '../base/url.js'
import { warnAboutRoute } from '../base/warnings.js'
import { CODE_HEADER, encodeCode } from '../failure/code-header.js'
import { type Failure, isCode } from '../failure/failure.js'
import { formatLinkHeader, MAX_HEADER_LENGTH } from '../paging/link-header.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import type { RoutePlan } from '../setup/route-plan.js'
import { sendAsOk } from './always-ok.js'
import { dropUnwritableHeaders } from './stale-headers.js'

/** The types that Fastify gives data, and a string, when the handler gave none. */
export const JSON_TYPE = 'application/json; charset=utf-8'
export const DEFAULT_TEXT_TYPE = 'text/plain; charset=utf-8'

/** What the reply has under a header that is a list, as one text. */
function listIn({ reply }: ResponseAttempt, name: string): string {
  const present = reply.getHeader(name)
  return present ? [present].flat().join(', ') : ''
}

export function addSuccessHeaders(attempt: ResponseAttempt): void {
  const { encodedLinks, location, paging } = attempt.meta
  if (location !== undefined) attempt.setOwnHeader('location', encodeUrl(location))
  if (paging?.total !== undefined) attempt.setOwnHeader('x-total-count', `${paging.total}`)
  const link = encodedLinks && formatLinkHeader(encodedLinks, listIn(attempt, 'link'))
  if (link) attempt.setOwnHeader('link', link)
}

function addCode(plan: RoutePlan, attempt: ResponseAttempt, code: string): void {
  if (code.length <= MAX_HEADER_LENGTH) attempt.setOwnHeader(CODE_HEADER.toLowerCase(), code)
  else
    warnAboutRoute(
      plan,
      'FST_ENVELOPE_LONG_CODE',
      `has a code too long for ${CODE_HEADER}, which is left out`
    )
}

export function addFailureHeaders(
  { plan }: RequestState,
  attempt: ResponseAttempt,
  { status, headers, appCode }: Failure
): void {
  const { writer, format, challenge } = plan.settings
  const { reply } = attempt
  reply.code(status).type(writer.failureType)
  if (headers) {
    for (const [name, value] of Object.entries(headers)) {
      // The application's handler may have added them already, and cookies would then double.
      const present: unknown[] = [reply.getHeader(name)].flat()
      if (![value].flat().every((item) => present.includes(item))) attempt.setHeader(name, value)
    }
    dropUnwritableHeaders(reply)
  }
  if (status !== 416 && reply.hasHeader('content-range')) reply.removeHeader('content-range')
  if (status === 401 && format.challenge && !reply.hasHeader('www-authenticate')) {
    attempt.setOwnHeader('www-authenticate', challenge)
  }
  if (isCode(appCode)) addCode(plan, attempt, encodeCode(appCode))
  if (isSentAs200(format, status)) sendAsOk(attempt)
}

export function addServerTiming(
  { issuedAt, resolvedAt }: RequestState,
  attempt: ResponseAttempt
): void {
  const present = listIn(attempt, 'server-timing')
  const total = `total;dur=${(resolvedAt - issuedAt) / 1000}`
  attempt.setOwnHeader('server-timing', present ? `${present}, ${total}` : total)
}
