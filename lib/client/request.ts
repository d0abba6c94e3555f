import { describe, isMembers, isText } from './json.js'

type QueryValue = string | number | bigint | boolean | null | undefined

/** The second form is for an interface, which has no index signature. A list or a map has no keys to read. */
type KeysOf<Value> = Readonly<Record<string, Value>> | (object & { [Symbol.iterator]?: never })

interface Address {
  /** The value of each `{name}` in the path. */
  params?: KeysOf<string | number | bigint | boolean> | undefined
  /** An array repeats its key. Null and undefined are left out. */
  query?: KeysOf<QueryValue | readonly QueryValue[]> | undefined
}

type HeaderValues = ConstructorParameters<typeof Headers>[0]

/** Headers, or a function that gives them anew for each request. */
export type HeaderSource = HeaderValues | (() => HeaderValues | Promise<HeaderValues>)

/** `credentials`, `cache`, `mode` and the rest, which are passed to fetch as they are. */
export type FetchOptions = Omit<RequestInit, 'method' | 'headers' | 'body'>

export interface RequestOptions extends FetchOptions, Address {
  /** Sent as JSON, unless fetch knows it: a form, bytes, a stream, or a string with a content type. */
  body?: unknown
  headers?: HeaderSource
  signal?: AbortSignal
}

/** A parameter is data. No encoding keeps an empty or a dotted segment from leading elsewhere, so those are refused. */
function fillParams(path: string, params: object): string {
  return path.replace(/\{([^{}":]+)\}/g, (_, name: string) => {
    const value: unknown = Object(params)[name]
    if (value == null || Object(value) === value || /^\.{0,2}$/.test(`${value}`))
      throw new TypeError(`params.${name} cannot be ${describe(value)}`)
    return encodeURIComponent(`${value}`)
  })
}

/** A path under the base, or a whole URL, with its parameters filled in and the query added. */
export function locate(base: URL, given: string, { params = {}, query = {} }: Address): URL {
  const [, origin, path, rest] = /^(https?:\/*[^/?#]*)?([^?#]*)(.*)/s.exec(given) as string[]
  const filled = fillParams(`${path}`, params) + rest
  // The dot keeps a path with a colon or two slashes from reading as a scheme or a host.
  const url = new URL(origin ? origin + filled : `./${filled.replace(/^\//, '')}`, base)
  for (const [key, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (isMembers(value) && value.toString === Object.prototype.toString)
        throw new TypeError(`query.${key} cannot be object`)
      if (value != null) url.searchParams.append(key, `${value}`)
    }
  }
  return withBaseQuery(base, url)
}

/** The base's own query goes with every request to its origin, unless the request has that key. */
export function withBaseQuery(base: URL, url: URL): URL {
  const missing = [...base.searchParams].filter(([key]) => !url.searchParams.has(key))
  if (url.origin === base.origin)
    for (const [key, value] of missing) url.searchParams.append(key, value)
  return url
}

export async function mergeHeaders(...sources: HeaderSource[]): Promise<Headers> {
  const headers = new Headers()
  for (const source of sources) {
    const values = typeof source === 'function' ? await source() : source
    for (const [name, value] of new Headers(values)) headers.set(name, value)
  }
  return headers
}

const isStream = (body: unknown): boolean =>
  body instanceof ReadableStream || Symbol.asyncIterator in Object(body)

const isBytes = (body: unknown): boolean => body instanceof ArrayBuffer || ArrayBuffer.isView(body)

/** Whether fetch gives the body a content type of its own. */
const hasOwnType = (body: unknown): boolean =>
  body instanceof FormData ||
  body instanceof URLSearchParams ||
  (body instanceof Blob && body.type !== '')

/** The body as fetch takes it. `own` are the call's headers, and `shared` the client's, which this may change. */
export function encodeBody(
  body: unknown,
  shared: Headers,
  own: Headers
): RequestInit & { duplex?: 'half' } {
  if (body === undefined) return {}
  if (hasOwnType(body)) shared.delete('content-type')
  if (isStream(body)) return { body: body as BodyInit, duplex: 'half' }
  if (hasOwnType(body) || isBytes(body) || body instanceof Blob) return { body: body as BodyInit }

  const sharedType = shared.get('content-type')
  // A JSON type for the whole client says how data is encoded, not that a string has been.
  const isReadyText =
    isText(body) &&
    (own.has('content-type') || (sharedType !== null && !sharedType.includes('json')))
  if (isReadyText) return { body }
  if (!sharedType?.includes('json')) shared.set('content-type', 'application/json')
  return { body: JSON.stringify(body) }
}
