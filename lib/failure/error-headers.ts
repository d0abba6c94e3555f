// Decides which of the headers on a thrown error (`error.headers`) are sent with the response.
import { isObject } from '../../schemas/declaration/template.js'
import type { Failure, HeaderValue } from './failure.js'

/** These headers describe one specific body, so they are wrong for an envelope that replaces it. */
export const BODY_HEADERS: ReadonlySet<string> = new Set([
  'content-digest',
  'content-disposition',
  'content-encoding',
  'content-length',
  'content-location',
  'content-md5',
  'content-range',
  'content-type',
  'digest',
  'etag',
  'last-modified',
  'repr-digest',
  'trailer',
  'transfer-encoding'
])

const BLOCKED_HEADERS: ReadonlySet<string> = new Set([
  ...BODY_HEADERS,
  'content-language',
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'upgrade'
])

/** RFC 9110 expects these headers with these statuses, so they are sent although blocked above. */
const EXPECTED_HEADER_BY_STATUS: Readonly<Record<number, string>> = {
  416: 'content-range',
  426: 'upgrade'
}

/** Reads a header from a fetch `Headers` or a plain object. `name` must be in lower case. */
export function getHeader(headers: Record<string, unknown>, name: string): unknown {
  if (typeof headers.get === 'function') return headers.get(name) ?? undefined
  return Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1]
}

/** Returns the headers of an error that may be sent with the envelope. */
export function filterErrorHeaders(headers: unknown, status: number): Failure['headers'] {
  if (!isObject(headers)) return undefined
  const entries = Object.entries(headers)
    .map(([name, value]) => [name.toLowerCase(), value as HeaderValue] as const)
    .filter(
      ([name, value]) =>
        value != null && (!BLOCKED_HEADERS.has(name) || name === EXPECTED_HEADER_BY_STATUS[status])
    )
  return Object.fromEntries(entries)
}
