import type { Format } from '../../schemas/declaration/template.js'
import type { FormatName } from '../../schemas/formats/index.js'
import { findFormat } from './parse.js'
import type { ClientResult } from './result.js'
import { send, type Transport } from './send.js'

type HeaderValues = ConstructorParameters<typeof Headers>[0]
type QueryValue = string | number | boolean | null | undefined

export interface ClientOptions extends Transport {
  /** Paths are appended to it. In a browser it may be relative to the page. */
  baseUrl: string | URL
  /** The default is `'jur'`. */
  format?: FormatName | Format
  /** Sent with every request to the origin of `baseUrl`. */
  headers?: HeaderValues
}

export interface RequestOptions {
  /** An array repeats its key. Null and undefined are left out. */
  query?: Readonly<Record<string, QueryValue | readonly QueryValue[]>>
  /** Sent as JSON, unless it is `FormData` or a `Blob`. */
  body?: unknown
  headers?: HeaderValues
  signal?: AbortSignal
}

type Call = <Data = unknown>(path: string, options?: RequestOptions) => Promise<ClientResult<Data>>

export interface Client extends Record<'get' | 'head' | 'post' | 'put' | 'patch' | 'delete', Call> {
  /** Yields each page, following the next link. A failure is yielded and ends the walk. */
  pages<Data = unknown>(
    path: string,
    options?: Omit<RequestOptions, 'body'>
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
  const format = findFormat(settings.format ?? 'jur')
  const base = new URL(`${settings.baseUrl}`.replace(/\/?$/, '/'), globalThis.location?.href)

  function locate(path: string, { query = {} }: RequestOptions): URL {
    const url = new URL(path.replace(/^\/|^(?!https?:)/, './'), base)
    for (const [key, values] of Object.entries(query)) {
      for (const value of [values].flat()) {
        if (value != null) url.searchParams.append(key, `${value}`)
      }
    }
    return url
  }

  function request(
    method: string,
    url: URL,
    { body, headers: own, signal }: RequestOptions,
    isPage?: boolean
  ): Promise<ClientResult> {
    const headers = new Headers(url.origin === base.origin ? settings.headers : {})
    if (body !== undefined && !(body instanceof FormData || body instanceof Blob)) {
      body = JSON.stringify(body)
      headers.set('content-type', 'application/json')
    }
    for (const [name, value] of new Headers(own)) headers.set(name, value)
    // Fetch would carry custom headers through a redirect to any origin.
    const redirect = isPage && [...headers][0] ? 'error' : undefined
    return send(format, settings, url, { method, headers, signal, redirect, body: body as Blob })
  }

  const client: Record<string, unknown> = {
    async *pages(path: string, options: RequestOptions = {}): AsyncGenerator<ClientResult, void> {
      const seen = new Set<string>()
      let url = locate(path, options)
      while (!seen.has(url.href)) {
        seen.add(url.href)
        const headers = url.origin === base.origin ? options.headers : {}
        const page = await request('GET', url, { ...options, headers }, true)
        yield page
        if (!page.ok || !page.links.nextPage) return
        url = new URL(page.links.nextPage, page.response.url || url)
      }
      throw new Error(`Pages loop back to ${url}`)
    }
  }
  for (const method of ['get', 'post', 'put', 'patch', 'delete', 'head']) {
    client[method] = (path: string, options: RequestOptions = {}) =>
      request(method.toUpperCase(), locate(path, options), options)
  }
  return client as unknown as Client
}
