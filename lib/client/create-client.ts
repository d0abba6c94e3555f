import type { Format } from '../../schemas/declaration/template.js'
import type { FormatName } from '../../schemas/formats/index.js'
import type { PageParam } from './next-page.js'
import { paginate } from './paginate.js'
import { lookUpFormat } from './parse.js'
import {
  addBaseQuery,
  buildUrl,
  encodeBody,
  type FetchOptions,
  type HeaderSource,
  mergeHeaders,
  type RequestOptions
} from './request.js'
import type { ClientResult } from './result.js'
import { type SendOptions, send } from './send.js'
import type { TypedClient } from './typed-client.js'

export interface ClientOptions extends SendOptions, FetchOptions {
  /**
   * The URL that paths are appended to. Its query parameters are added to each request.
   * In a browser, the URL may be relative to the current page.
   */
  baseUrl: string | URL
  /** The format of the server's responses. The default is `'jur'`. */
  format?: FormatName | Format | undefined
  /** Sent with every request to the origin of `baseUrl`. */
  headers?: HeaderSource
}

// The mapped type copies `PageParam`, because a user's declaration files cannot import that name.
type PagesOptions = Omit<RequestOptions, 'body'> & { [K in keyof PageParam]: PageParam[K] }

type Call = <Data = unknown>(path: string, options?: RequestOptions) => Promise<ClientResult<Data>>

export interface Client extends Record<'get' | 'head' | 'post' | 'put' | 'patch' | 'delete', Call> {
  /**
   * Yields each page of a list. If a page fails, the failure is yielded and iteration ends. It
   * throws if the server's links lead back to an earlier page.
   */
  pages<Data = unknown>(
    path: string,
    options?: PagesOptions
  ): AsyncGenerator<ClientResult<Data>, void, unknown>
}

/**
 * Creates a fetch client. Each call resolves to a result, even after an HTTP or network error. A
 * call rejects only if its arguments are invalid.
 *
 * @example
 * const api = createClient({ baseUrl: 'https://example.com/api', format: 'jur' })
 * const result = await api.get<Task[]>('/tasks', { query: { page: 2 } })
 */
export function createClient<const F extends FormatName | Format = 'jur'>(
  settings: Omit<ClientOptions, 'format'> & { format?: F | undefined }
): Client & {
  /**
   * Returns the same client, typed with the `paths` that openapi-typescript generates from the
   * API's OpenAPI document.
   *
   * @example
   * const api = createClient({ baseUrl }).withPaths<paths>()
   */
  withPaths<Paths>(): TypedClient<Paths, F>
} {
  // The client's options are named here only to keep them out of the options for fetch.
  const { baseUrl, format: _, headers: __, fetch, timeout, limit, unit, ...defaultInit } = settings
  const format = lookUpFormat(settings.format ?? 'jur')
  const base = new URL(baseUrl, globalThis.location?.href)
  if (!base.pathname.endsWith('/')) base.pathname += '/'

  async function sendRequest(
    method: string,
    url: URL,
    options: RequestOptions,
    isPageRequest = false
  ): Promise<ClientResult> {
    const { params: _, query: __, body, headers: callHeaderSource, ...callInit } = options
    const isBaseOrigin = url.origin === base.origin
    const clientHeaders = await mergeHeaders(isBaseOrigin ? settings.headers : {})
    const callHeaders = await mergeHeaders(callHeaderSource)
    const bodyInit = encodeBody(body, clientHeaders, callHeaders)
    const headers = await mergeHeaders(clientHeaders, callHeaders)
    const init: RequestInit = { ...defaultInit, ...callInit, ...bodyInit, method, headers }
    // Cookies go to another origin only if the call asks for that. `pages()` never sends them
    // there, because the server chooses the URLs that it follows.
    if (!isBaseOrigin && (isPageRequest || !callInit.credentials)) init.credentials = 'omit'
    // Fetch would forward custom headers and cookies through a redirect to any origin.
    const hasHeaders = !headers.keys().next().done
    if (isPageRequest && (hasHeaders || init.credentials === 'include')) init.redirect = 'error'
    return send(format, settings, url, init, isPageRequest)
  }

  const createCall =
    (method: string): Call =>
    async <Data>(path: string, options: RequestOptions = {}) =>
      sendRequest(method, buildUrl(base, path, options), options) as Promise<ClientResult<Data>>

  async function* pages<Data>(
    path: string,
    { param, countFrom, ...options }: PagesOptions = {}
  ): AsyncGenerator<ClientResult<Data>, void, unknown> {
    const fetchPage = (url: URL): Promise<ClientResult> => {
      // A link may point to another origin, which must not receive the call's headers.
      const headers = url.origin === base.origin ? options.headers : {}
      return sendRequest('GET', addBaseQuery(base, url), { ...options, headers }, true)
    }
    const results = paginate(buildUrl(base, path, options), { param, countFrom }, fetchPage)
    yield* results as AsyncGenerator<ClientResult<Data>, void, unknown>
  }

  const client = {
    get: createCall('GET'),
    head: createCall('HEAD'),
    post: createCall('POST'),
    put: createCall('PUT'),
    patch: createCall('PATCH'),
    delete: createCall('DELETE'),
    pages,
    withPaths: () => client as never
  }
  return client
}
