import type { Format } from '../../schemas/declaration/template.js'
import type { FormatName } from '../../schemas/formats/index.js'
import type { PageParam } from './next-page.js'
import { walk } from './pages.js'
import { findFormat } from './parse.js'
import {
  encodeBody,
  type HeaderSource,
  locate,
  mergeHeaders,
  type Query,
  withBaseQuery
} from './request.js'
import type { ClientResult } from './result.js'
import { send, type Transport } from './send.js'

/** `credentials`, `cache`, `mode` and the rest, which are passed to fetch as they are. */
type FetchOptions = Omit<RequestInit, 'method' | 'headers' | 'body'>

export interface ClientOptions extends Transport, FetchOptions {
  /** Paths are appended to it, and its query is kept. In a browser it may be relative to the page. */
  baseUrl: string | URL
  /** The default is `'jur'`. */
  format?: FormatName | Format | undefined
  /** Sent with every request to the origin of `baseUrl`. */
  headers?: HeaderSource
}

export interface RequestOptions extends FetchOptions {
  /** An array repeats its key. Null and undefined are left out. */
  query?: Query | undefined
  /** Sent as JSON, unless fetch knows it: a form, bytes, a stream, or a string with a content type. */
  body?: unknown
  headers?: HeaderSource
  signal?: AbortSignal
}

interface PagesOptions extends Omit<RequestOptions, 'body'>, PageParam {}

type Call = <Data = unknown>(path: string, options?: RequestOptions) => Promise<ClientResult<Data>>

export interface Client extends Record<'get' | 'head' | 'post' | 'put' | 'patch' | 'delete', Call> {
  /** Yields each page of a list. A failure is yielded and ends the walk. */
  pages<Data = unknown>(
    path: string,
    options?: PagesOptions
  ): AsyncGenerator<ClientResult<Data>, void>
}

/**
 * A fetch client whose calls resolve to a result, whether they succeed or not.
 *
 * @example
 * const api = createClient({ baseUrl: 'https://example.com/api', format: 'jur' })
 * const result = await api.get<Task[]>('/tasks', { query: { page: 2 } })
 */
export function createClient(settings: ClientOptions): Client {
  const { baseUrl, format: _, headers: __, fetch, timeout, limit, unit, ...defaults } = settings
  const format = findFormat(settings.format ?? 'jur')
  const base = new URL(baseUrl, globalThis.location?.href)
  if (!base.pathname.endsWith('/')) base.pathname += '/'

  async function request(
    method: string,
    url: URL,
    options: RequestOptions,
    isPage = false
  ): Promise<ClientResult> {
    const { query: _, body, headers: given, ...init } = options
    const isHome = url.origin === base.origin
    const shared = await mergeHeaders(isHome ? settings.headers : {})
    const own = await mergeHeaders(given)
    const encoded = encodeBody(body, shared, own)
    const headers = await mergeHeaders(shared, own)
    const all: RequestInit = { ...defaults, ...init, ...encoded, method, headers }
    if (!isHome && (isPage || !init.credentials)) all.credentials = 'omit'
    // Fetch would carry custom headers and cookies through a redirect to any origin.
    const hasCredentials = !headers.keys().next().done || all.credentials === 'include'
    if (isPage && hasCredentials) all.redirect = 'error'
    return send(format, settings, url, all, isPage)
  }

  const call =
    (method: string): Call =>
    <Data>(path: string, options: RequestOptions = {}) =>
      request(method, locate(base, path, options.query), options) as Promise<ClientResult<Data>>

  async function* pages<Data>(
    path: string,
    { param, countFrom, ...options }: PagesOptions = {}
  ): AsyncGenerator<ClientResult<Data>, void> {
    const ask = (url: URL): Promise<ClientResult> => {
      const headers = url.origin === base.origin ? options.headers : {}
      return request('GET', withBaseQuery(base, url), { ...options, headers }, true)
    }
    const first = locate(base, path, options.query)
    yield* walk(first, { param, countFrom }, ask) as AsyncGenerator<ClientResult<Data>, void>
  }

  return {
    get: call('GET'),
    head: call('HEAD'),
    post: call('POST'),
    put: call('PUT'),
    patch: call('PATCH'),
    delete: call('DELETE'),
    pages
  }
}
