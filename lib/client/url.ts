// Builds the URL of a request from `baseUrl`, the path and the options of a client call.

import { describeValue, isString } from './json.js'

/** Works like `URL.parse`, which older browsers, jsdom and React Native do not have. */
export function parseUrl(url: string | URL, base?: string): URL | undefined {
  try {
    return new URL(url, base)
  } catch {
    return undefined
  }
}

/** Returns `baseUrl` as an absolute URL whose path ends with a slash. */
export function resolveBase(baseUrl: string | URL): URL {
  // An empty URL would stand for the current page, with its path and its query.
  const base = baseUrl != null && parseUrl(baseUrl || '/', globalThis.location?.href)
  // `localhost:3000` is a valid URL with the scheme `localhost`, but no path can be added to it.
  if (!base || !parseUrl('.', base.href)) {
    throw new TypeError(`baseUrl must be an absolute URL here, found ${describeValue(baseUrl)}`)
  }
  if (!base.pathname.endsWith('/')) base.pathname += '/'
  return base
}

/**
 * Replaces each `{name}` in the path with the encoded parameter. Throws for an empty value, `.` and
 * `..`, because those values would lead to a different path however they were encoded.
 */
function fillParams(path: string, params: object | undefined): string {
  return path.replace(/\{([^{}":]+)\}/g, (_, name: string) => {
    const value: unknown = Object(params)[name]
    if (value == null || Object(value) === value || /^\.{0,2}$/.test(`${value}`)) {
      throw new TypeError(`params.${name} cannot be ${describeValue(value)}`)
    }
    return encodeURIComponent(`${value}`)
  })
}

/** Returns a value as the text of a query parameter. A date gets the text that it has in JSON. */
function toQueryText(key: string, value: unknown): string {
  const json: unknown = Object(value).toJSON?.()
  if (isString(json)) return json
  if (json === null) throw new TypeError(`query.${key} cannot be ${value}`)
  // Fastify's default parser cannot read a nested object, however the object is written.
  if (!isString(value) && /\[object /.test(Object(value).toString?.() ?? '[object ')) {
    throw new TypeError(`query.${key} cannot be an object without a querySerializer`)
  }
  return `${value}`
}

function serializeQuery(entries: Iterable<[string, unknown]>): string {
  const search = new URLSearchParams()
  for (const [key, values] of entries) {
    for (const value of [values].flat()) {
      if (value != null) search.append(key, toQueryText(key, value))
    }
  }
  return `${search}`
}

/** Appends to the query as text, because `searchParams` would encode the whole query again. */
function appendQuery(url: URL, query: string): URL {
  if (query) url.search += (url.search && '&') + query.replace(/^\?/, '')
  return url
}

/** Adds the query parameters of `base` that `url` does not have, if both have the same origin. */
export function addBaseQuery(base: URL, url: URL): URL {
  if (url.origin !== base.origin) return url
  const missing = [...base.searchParams].filter(([key]) => !url.searchParams.has(key))
  return appendQuery(url, serializeQuery(missing))
}

/** Splits a URL or a path into the origin (if any), the path, and the query with the fragment. */
const URL_PARTS = /^(https?:\/*[^/?#]*)?([^?#]*)(.*)/s

/** Returns the request's URL. `pathOrUrl` is either a path under `base` or an absolute URL. */
export function buildUrl(
  base: URL,
  pathOrUrl: string,
  { params, query }: { params?: object; query?: object },
  querySerializer = (object: Record<string, unknown>) => serializeQuery(Object.entries(object))
): URL {
  const [, origin, path, queryAndFragment] = URL_PARTS.exec(pathOrUrl) as string[]
  const target = fillParams(`${path}`, params) + queryAndFragment
  // Without the `./`, a path with a colon or two slashes would be parsed as a scheme or a host.
  const url = new URL(origin ? origin + target : `./${target.replace(/^\//, '')}`, base)
  if (query) {
    // A `URLSearchParams` has entries instead of properties, so a serializer would find it empty.
    const serialize = Symbol.iterator in query ? serializeQuery : querySerializer
    appendQuery(url, serialize(query as never))
  }
  return addBaseQuery(base, url)
}

/**
 * Corrects a link from a server that is behind a proxy. If the proxy strips `/api`, the server
 * responds to `/api/tasks` with a link to `/tasks?page=2`, which needs the prefix again.
 */
export function restoreBasePrefix(base: URL, requestUrl: URL, link: string): string {
  const url = parseUrl(link)
  const { origin, pathname } = requestUrl
  if (url?.origin !== origin || !pathname.endsWith(url.pathname)) return link
  const strippedPrefix = pathname.slice(0, -url.pathname.length)
  if (base.href.startsWith(`${origin}${strippedPrefix}/`)) url.pathname = pathname
  return url.href
}
