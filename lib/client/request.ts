import { isText } from './json.js'

type QueryValue = string | number | boolean | null | undefined

export type Query = Readonly<Record<string, QueryValue | readonly QueryValue[]>>

type HeaderValues = ConstructorParameters<typeof Headers>[0]

/** Headers, or a function that gives them anew for each request. */
export type HeaderSource = HeaderValues | (() => HeaderValues | Promise<HeaderValues>)

/** A path under the base, or a whole URL, with the query added. */
export function locate(base: URL, path: string, query: Query = {}): URL {
  const isWhole = /^https?:/.test(path)
  // The dot keeps a path with a colon or two slashes from reading as a scheme or a host.
  const url = new URL(isWhole ? path : `./${path.replace(/^\//, '')}`, base)
  for (const [key, values] of Object.entries(query)) {
    for (const value of [values].flat()) {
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
