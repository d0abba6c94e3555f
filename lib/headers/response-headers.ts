// The headers that the plugin adds to a success or a failure.
import type { FastifyReply } from 'fastify'
import { isSentAs200 } from '../../schemas/declaration/inspect-format.js'
import { mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { encodeUrl } from '../base/url.js'
import { warnAboutRoute } from '../base/warnings.js'
import { CODE_HEADER, encodeCode } from '../failure/code-header.js'
import { type Failure, isErrorCode } from '../failure/failure.js'
import { formatLinkHeader, MAX_HEADER_LENGTH } from '../paging/link-header.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import type { Settings } from '../setup/options.js'
import type { RoutePlan } from '../setup/route-plan.js'
import { sendAs200 } from './always-ok.js'
import { dropInvalidHeaders } from './invalid-headers.js'
import { dropContentLength } from './stale-headers.js'

/** The content types that Fastify sets for an object and for a string if the handler set none. */
export const DEFAULT_JSON_TYPE = 'application/json; charset=utf-8'
export const DEFAULT_TEXT_TYPE = 'text/plain; charset=utf-8'

/** Returns the current values of a comma-separated header, or an empty string. */
function joinedHeader(reply: FastifyReply, name: string): string {
  const value = reply.getHeader(name)
  return value ? [value].flat().join(', ') : ''
}

/** Sets the format's content type, unless the handler has chosen another JSON type. */
export function setSuccessType({ format, writer }: Settings, reply: FastifyReply): void {
  const type = reply.getHeader('content-type')
  const isDefault = type === undefined || type === DEFAULT_TEXT_TYPE || type === DEFAULT_JSON_TYPE
  // If the handler set the format's own type, Fastify may have added a charset that the type
  // forbids.
  if (isDefault || mediaTypeOf(type) === format.successType) reply.type(writer.successContentType)
}

/** Adds the headers for the options of `reply.success`: `Location`, `X-Total-Count` and `Link`. */
export function addSuccessHeaders(attempt: ResponseAttempt): void {
  const { encodedLinks, location, paging } = attempt.meta
  if (location !== undefined) attempt.setExposedHeader('location', encodeUrl(location))
  if (paging?.total !== undefined) attempt.setExposedHeader('x-total-count', `${paging.total}`)
  const link = encodedLinks && formatLinkHeader(encodedLinks, joinedHeader(attempt.reply, 'link'))
  if (link) attempt.setExposedHeader('link', link)
}

export function addErrorCodeHeader(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  code: number | string
): void {
  const value = encodeCode(code)
  if (value.length <= MAX_HEADER_LENGTH) {
    attempt.setExposedHeader(CODE_HEADER.toLowerCase(), value)
  } else {
    const message = `has an error code that is too long for ${CODE_HEADER}, so the header is not sent`
    warnAboutRoute(plan, 'FST_ENVELOPE_LONG_CODE', message)
  }
}

function copyErrorHeaders(
  attempt: ResponseAttempt,
  headers: NonNullable<Failure['headers']>
): void {
  const { reply } = attempt
  for (const [name, value] of Object.entries(headers)) {
    // An error handler may have copied the headers already, and a cookie would then be sent twice.
    const current: unknown[] = [reply.getHeader(name)].flat()
    if (![value].flat().every((item) => current.includes(item))) attempt.setHeader(name, value)
  }
  dropInvalidHeaders(reply)
}

/** Sets the status, the content type and the other headers of a failure. */
export function addFailureHeaders(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  { status, headers, appCode }: Failure
): void {
  const { writer, format, challenge } = plan.settings
  const { reply } = attempt
  reply.code(status).type(writer.failureContentType)
  dropContentLength(reply)
  if (headers) copyErrorHeaders(attempt, headers)
  if (status !== 416 && reply.hasHeader('content-range')) reply.removeHeader('content-range')
  if (status === 401 && format.challenge && !reply.hasHeader('www-authenticate')) {
    attempt.setExposedHeader('www-authenticate', challenge)
  }
  if (isErrorCode(appCode)) addErrorCodeHeader(plan, attempt, appCode)
  if (isSentAs200(format, status)) sendAs200(attempt)
}

export function addServerTiming(state: RequestState, attempt: ResponseAttempt): void {
  const current = joinedHeader(attempt.reply, 'server-timing')
  const total = `total;dur=${(state.resolvedAt - state.issuedAt) / 1000}`
  attempt.setExposedHeader('server-timing', current ? `${current}, ${total}` : total)
}
