import type { Format } from '../../schemas/declaration/template.js'
import type { FormatName } from '../../schemas/formats/index.js'
import type { PageParam } from './next-page.js'
import { walk } from './pages.js'
import { findFormat } from './parse.js'
import {
  encodeBody,
  type FetchOptions,
  type HeaderSource,
  locate,
  mergeHeaders,
  type RequestOptions,
  withBaseQuery
} from './request.js'
import type { ClientResult } from './result.js'
import { send, type Transport } from './send.js'
import type { TypedClient } from './typed-client.js'

export interface ClientOptions extends Transport, FetchOptions {
  /** Paths are appended to it, and its query is kept. In a browser it may be relative to the page. */
  baseUrl: string | URL
  /** The default is `'jur'`. */
  format?: FormatName | Format | undefined
  /** Sent with every request to the origin of `baseUrl`. */
  headers?: HeaderSource
}

type PagesOptions = Omit<RequestOptions, 'body'> & { [K in keyof PageParam]: PageParam[K] }

type Call = <Data = unknown>(path: string, options?: RequestOptions) => Promise<ClientResult<Data>>

export interface Client extends Record<'get' | 'head' | 'post' | 'put' | 'patch' | 'delete', Call> {
  /** Yields each page of a list. A failure is yielded and ends the walk. */
  pages<Data = unknown>(
    path: string,
    options?: PagesOptions
  ): AsyncGenerator<ClientResult<Data>, void, unknown>
}

/**
 * A fetch client whose calls resolve to a result, whether they succeed or not.
 *
 * @example
 * const api = createClient({ baseUrl: 'https://example.com/api', format: 'jur' })
 * const result = await api.get<Task[]>('/tasks', { query: { page: 2 } })
 */
export function createClient<const F extends FormatName | Format = 'jur'>(
  settings: Omit<ClientOptions, 'format'> & { format?: F | undefined }
): Client & {
  /**
   * The same client, typed by the `paths` that openapi-typescript makes of the API's document.
   *
   * @example
   * const api = createClient({ baseUrl }).withPaths<paths>()
   */
  withPaths<Paths>(): TypedClient<Paths, F>
} {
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
    const { params: _, query: __, body, headers: given, ...init } = options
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
    async <Data>(path: string, options: RequestOptions = {}) =>
      request(method, locate(base, path, options), options) as Promise<ClientResult<Data>>

  async function* pages<Data>(
    path: string,
    { param, countFrom, ...options }: PagesOptions = {}
  ): AsyncGenerator<ClientResult<Data>, void, unknown> {
    const ask = (url: URL): Promise<ClientResult> => {
      const headers = url.origin === base.origin ? options.headers : {}
      return request('GET', withBaseQuery(base, url), { ...options, headers }, true)
    }
    const first = locate(base, path, options)
    yield* walk(first, { param, countFrom }, ask) as AsyncGenerator<
      ClientResult<Data>,
      void,
      unknown
    >
  }

  const client = {
    get: call('GET'),
    head: call('HEAD'),
    post: call('POST'),
    put: call('PUT'),
    patch: call('PATCH'),
    delete: call('DELETE'),
    pages,
    withPaths: () => client as never
  }
  return client
}
