import {
  type Format,
  type Links,
  MICROSECONDS,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import type { FormatName } from '../../schemas/formats/index.js'
import { decoded } from './json.js'
import { readLinkHeader } from './link-header.js'
import { stepAfter } from './next-page.js'
import { findFormat } from './parse.js'
import { parseJson, readBody } from './read-body.js'
import { BodyError, readText } from './read-text.js'
import { type ClientResult, emptyResult, type Result } from './result.js'

export interface ReadOptions {
  /** The largest body to read, in bytes. The default is 64 MiB. */
  limit?: number | undefined
  /** The unit of `timing`. The default is `'us'`. */
  unit?: TimeUnit | undefined
}

/** What Fastify's `app.inject` resolves to. */
export interface Injected {
  statusCode: number
  headers: Record<string, unknown>
  rawPayload: Uint8Array
}

/** What is known of the request. */
export interface Asked {
  url?: string
  method?: string
  /** Whether it is part of a walk. */
  isPage?: boolean
}

const DEFAULT_LIMIT = 64 * 1024 * 1024
const NOT_MODIFIED = 304
const WITHOUT_BODY = [204, 205, NOT_MODIFIED]

function toResponse({ statusCode: status, headers, rawPayload }: Injected): Response {
  const entries = Object.entries(headers).map(([name, value]): [string, string] => [
    name,
    `${value}`
  ])
  return new Response(WITHOUT_BODY.includes(status) ? null : (rawPayload as BodyInit), {
    status,
    headers: entries
  })
}

/** An empty 200 has lost its data on the way, unless it has no body at all, as the answer to HEAD. */
const mayBeEmpty = ({ status, body }: Response): boolean =>
  (status > 200 && status < 300) || status >= 400 || (status === 200 && body === null)

function readHeaders(result: Result, headers: Headers, links: Links, unit: TimeUnit): void {
  const inBody = Object.entries(result.links).filter(([, link]) => link != null)
  result.links = {
    ...result.links,
    ...links,
    ...Object.fromEntries(inBody)
  }
  const code = headers.get('x-error-code')
  if (code !== null && !result.ok) result.errorCode = decoded(code)
  const total = headers.get('x-total-count')
  if (total !== null && /^\d+$/.test(total))
    result.paging = { total: Number(total), ...result.paging }
  const millis = /.*\btotal;dur=([\d.]+)/.exec(headers.get('server-timing') ?? '')?.[1]
  if (millis) result.timing.elapsed ??= (Number(millis) * MICROSECONDS.ms) / MICROSECONDS[unit]
}

/** A failure that the client found itself. */
export function ownFailure(status: number, code: string, message: string): Result {
  return { ...emptyResult(status, status < 400 ? 'error' : undefined), code, message, next: null }
}

/** Reads an answer. A body that cannot be read gives a failure that names the cause. */
export async function readAnswer(
  format: Format,
  response: Response,
  options: ReadOptions,
  { url, method = 'GET', isPage }: Asked
): Promise<ClientResult> {
  const { limit = DEFAULT_LIMIT, unit = 'us' } = options
  const { status, headers } = response
  const about = { response, notModified: status === NOT_MODIFIED }
  const hasNoBody = method === 'HEAD' || WITHOUT_BODY.includes(status)
  let text = ''
  let body: unknown
  try {
    if (!hasNoBody) text = await readText(response, limit)
    const isEmpty = hasNoBody || (text === '' && mayBeEmpty(response))
    if (!isEmpty) body = parseJson(text)
    const mediaType = headers.get('content-type')?.replace(/;.*/, '').trim().toLowerCase()
    const links = readLinkHeader(headers.get('link') ?? '')
    isPage ||= headers.has('x-total-count') || 'firstPage' in links || 'nextPage' in links
    const isFailure = Boolean(format.alwaysOk) && headers.has('x-error-code')
    const result = isEmpty
      ? emptyResult(status, isFailure && status < 400 ? 'fail' : undefined)
      : readBody(format, body, { status, mediaType, isPage, isFailure, unit })
    readHeaders(result, headers, links, unit)
    // The page of any other method is in its body, which no URL can stand for.
    const step = stepAfter(result, response.url || url, method === 'GET' ? {} : undefined)
    return { ...result, ...about, body, next: step?.href ?? null }
  } catch (error) {
    const fault =
      error instanceof BodyError
        ? { message: error.message, text: error.text, cause: error.cause }
        : { message: `Not ${format.name}: ${error}`, text, cause: error }
    return {
      ...ownFailure(status, 'data-loss', fault.message),
      ...fault,
      ...about,
      body
    } as ClientResult
  }
}

/**
 * Reads a fetch `Response`, or what `app.inject` returns. It never rejects for what the response holds.
 *
 * @example
 * const result = await readResponse<Task>('jur', await fetch('/tasks/7'))
 */
export function readResponse<Data = unknown>(
  format: FormatName | Format,
  response: Response,
  options?: ReadOptions
): Promise<ClientResult<Data>>
export function readResponse<Data = unknown>(
  format: FormatName | Format,
  response: Injected,
  options?: ReadOptions
): Promise<ClientResult<Data, Injected>>
export async function readResponse(
  format: FormatName | Format,
  response: Response | Injected,
  options: ReadOptions = {}
): Promise<ClientResult<unknown, Response | Injected>> {
  const declared = findFormat(format)
  if (!('rawPayload' in response)) return readAnswer(declared, response, options, {})
  const asked: Asked = Object(Object(response).raw?.req)
  return { ...(await readAnswer(declared, toResponse(response), options, asked)), response }
}
