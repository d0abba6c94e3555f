// Builds the URL, headers and body of a request from the options of a client call.

import { describeValue, isJsonObject, isString } from './json.js'

type QueryValue = string | number | bigint | boolean | null | undefined

/**
 * An object of `Value`s. An interface has no index signature and so is not a `Record`, which is why
 * any other object is accepted too. Iterables such as arrays and maps are excluded, because their
 * entries are not named properties.
 */
type ObjectOf<Value> = Readonly<Record<string, Value>> | (object & { [Symbol.iterator]?: never })

interface UrlOptions {
  /** The value of each `{name}` in the path. */
  params?: ObjectOf<string | number | bigint | boolean> | undefined
  /** Query parameters. An array repeats its key. `null` and `undefined` values are omitted. */
  query?: ObjectOf<QueryValue | readonly QueryValue[]> | undefined
}

type HeaderValues = ConstructorParameters<typeof Headers>[0]

/** Headers, or a function that is called for each request and returns headers. */
export type HeaderSource = HeaderValues | (() => HeaderValues | Promise<HeaderValues>)

/** The options that are passed to fetch unchanged, such as `credentials`, `cache` and `mode`. */
export type FetchOptions = Omit<RequestInit, 'method' | 'headers' | 'body'>

export interface RequestOptions extends FetchOptions, UrlOptions {
  /** Sent as JSON, unless it is a form, a blob, bytes, a stream or a string with a content type. */
  body?: unknown
  headers?: HeaderSource
  signal?: AbortSignal
}

/**
 * Replaces each `{name}` in the path with the encoded parameter. Throws for an empty value, `.` and
 * `..`, because those values would lead to a different path however they were encoded.
 */
function fillParams(path: string, params: object): string {
  return path.replace(/\{([^{}":]+)\}/g, (_, name: string) => {
    const value: unknown = Object(params)[name]
    if (value == null || Object(value) === value || /^\.{0,2}$/.test(`${value}`)) {
      throw new TypeError(`params.${name} cannot be ${describeValue(value)}`)
    }
    return encodeURIComponent(`${value}`)
  })
}

/** Splits a URL or a path into the origin (if any), the path, and the query with the fragment. */
const URL_PARTS = /^(https?:\/*[^/?#]*)?([^?#]*)(.*)/s

/** Returns the request's URL. `pathOrUrl` is either a path under `base` or an absolute URL. */
export function buildUrl(
  base: URL,
  pathOrUrl: string,
  { params = {}, query = {} }: UrlOptions
): URL {
  const [, origin, path, queryAndFragment] = URL_PARTS.exec(pathOrUrl) as string[]
  const target = fillParams(`${path}`, params) + queryAndFragment
  // Without the `./`, a path with a colon or two slashes would be parsed as a scheme or a host.
  const url = new URL(origin ? origin + target : `./${target.replace(/^\//, '')}`, base)
  for (const [key, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
      // An object without a custom `toString` would be sent as "[object Object]".
      if (isJsonObject(value) && value.toString === Object.prototype.toString) {
        throw new TypeError(`query.${key} cannot be an object`)
      }
      if (value != null) url.searchParams.append(key, `${value}`)
    }
  }
  return addBaseQuery(base, url)
}

/** Adds the query parameters of `base` that `url` does not have, if both have the same origin. */
export function addBaseQuery(base: URL, url: URL): URL {
  if (url.origin !== base.origin) return url
  const missing = [...base.searchParams].filter(([key]) => !url.searchParams.has(key))
  for (const [key, value] of missing) url.searchParams.append(key, value)
  return url
}

/** Combines the sources into a new `Headers`. A later source overrides an earlier source. */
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

/** Returns true if fetch derives the `Content-Type` header from this body. */
const impliesContentType = (body: unknown): boolean =>
  body instanceof FormData ||
  body instanceof URLSearchParams ||
  (body instanceof Blob && body.type !== '')

/**
 * Returns the fetch options that send the body. Also sets or removes `Content-Type` in
 * `clientHeaders` to suit the body. `callHeaders` is not changed, so a call's header always wins.
 */
export function encodeBody(
  body: unknown,
  clientHeaders: Headers,
  callHeaders: Headers
): RequestInit & { duplex?: 'half' } {
  if (body === undefined) return {}
  if (impliesContentType(body)) clientHeaders.delete('content-type')
  if (isStream(body)) return { body: body as BodyInit, duplex: 'half' }
  if (impliesContentType(body) || isBytes(body) || body instanceof Blob) {
    return { body: body as BodyInit }
  }

  const clientType = clientHeaders.get('content-type')
  // A string with a content type is sent unchanged. The exception is a JSON type on the client:
  // that default applies to every call, so it does not mean that this string is already JSON.
  const isAlreadyEncoded =
    isString(body) &&
    (callHeaders.has('content-type') || (clientType !== null && !clientType.includes('json')))
  if (isAlreadyEncoded) return { body }
  if (!clientType?.includes('json')) clientHeaders.set('content-type', 'application/json')
  return { body: JSON.stringify(body) }
}
