import { isObject } from '../../schemas/declaration/template.js'
import type { Failure, HeaderValue } from './failure.js'

/** These describe one particular body, so they cannot be true of the envelope that replaces it. */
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

const NOT_FROM_ERRORS: ReadonlySet<string> = new Set([
  ...BODY_HEADERS,
  'content-language',
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'upgrade'
])

/** RFC 9110 asks for these with their status, though they speak of a body or a connection. */
const ASKED_FOR: Readonly<Record<number, string>> = { 416: 'content-range', 426: 'upgrade' }

/** One header out of a plain object in any case, or out of a fetch `Headers`. */
export function headerIn(headers: Record<string, unknown>, name: string): unknown {
  if (typeof headers.get === 'function') return headers.get(name) ?? undefined
  return Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1]
}

/** Those of an error's headers that may go out with its envelope. */
export function sendableHeaders(headers: unknown, status: number): Failure['headers'] {
  if (!isObject(headers)) return undefined
  const entries = Object.entries(headers)
    .map(([name, value]) => [name.toLowerCase(), value as HeaderValue] as const)
    .filter(
      ([name, value]) => value != null && (!NOT_FROM_ERRORS.has(name) || name === ASKED_FOR[status])
    )
  return Object.fromEntries(entries)
}
