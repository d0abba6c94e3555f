import { type Links, RELATIONS } from '../../schemas/declaration/template.js'
import { encodeUrl } from '../base/url.js'
import type { Failure } from '../failure/failure.js'
import { sendAsOk } from './always-ok.js'
import type { Answer } from './answer.js'
import type { Exchange } from './exchange.js'
import { dropUnwritableHeaders } from './stale-headers.js'

/** The types that Fastify gives data, and a string, when the handler gave none. */
export const JSON_TYPE = 'application/json; charset=utf-8'
export const DEFAULT_TEXT_TYPE = 'text/plain; charset=utf-8'

function appendHeader(answer: Answer, name: string, value: string): void {
  const present = answer.reply.getHeader(name)
  answer.setHeader(name, present ? [present, value].flat().join(', ') : value)
}

export function addSuccessHeaders(answer: Answer): void {
  const { links, location, paging } = answer.notes
  if (location !== undefined) answer.setHeader('location', encodeUrl(location))
  if (paging?.total !== undefined) answer.setHeader('x-total-count', `${paging.total}`)
  if (!links) return
  let header = ''
  for (const name in links) {
    header += `${header && ', '}<${encodeUrl(links[name as keyof Links] as string)}>; rel="${RELATIONS[name as keyof Links]}"`
  }
  appendHeader(answer, 'link', header)
}

export function addFailureHeaders(
  { plan }: Exchange,
  answer: Answer,
  { status, headers }: Failure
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
    answer.setHeader('www-authenticate', challenge)
  }
  if (format.alwaysOk) sendAsOk(answer)
}

export function addServerTiming({ issued, resolved }: Exchange, answer: Answer): void {
  appendHeader(answer, 'server-timing', `total;dur=${(resolved - issued) / 1000}`)
}
