import type { Links } from '../../schemas/declaration/template.js'
import { encodeUrl, pathOf } from '../base/url.js'
import type { Page } from './page-metadata.js'
import type { Paging, QueryParamNames } from './paging-options.js'
import { resolvePage } from './resolve-page.js'

const encodeComponent = (value: number | string): string =>
  typeof value === 'number' ? `${value}` : encodeURIComponent(value.toWellFormed())

/** Returns the decoded name of a `name=value` pair from a query string. */
function decodeParamName(pair: string): string | undefined {
  const end = pair.indexOf('=')
  const name = end < 0 ? pair : pair.slice(0, end)
  // Most names need no decoding, and can skip the slower URLSearchParams.
  return /[%+]/.test(name) ? new URLSearchParams(pair).keys().next().value : name
}

/**
 * Returns the request's path and query. A link must not lead to a host that the client chose, but
 * a request line may contain an absolute URL, and a link that starts with `//` names a host too.
 */
function toRelativeUrl(originalUrl: string): string {
  const url = encodeUrl(originalUrl)
  if (url[0] === '/' && url[1] !== '/' && !url.includes('#')) return url
  return url
    .replace(/^[a-z]+:\/\/[^/?]*/i, '')
    .replace(/^\/*/, '/')
    .replace(/#.*/, '')
}

/** Returns the query without its pagination parameters. Every remaining pair ends with `&`. */
function removePagingParams(query: string, { next, prev }: QueryParamNames): string {
  let remaining = ''
  for (const pair of query.split('&')) {
    const name = decodeParamName(pair)
    if (pair && name !== next && name !== prev) remaining += `${pair}&`
  }
  return remaining
}

/** Returns a page's links in the order in which they are sent, percent-encoded for a header. */
export function buildPageLinks(originalUrl: string, { paramNames, linkValues }: Page): Links {
  const url = toRelativeUrl(originalUrl)
  const path = pathOf(url)
  // The base ends with `?` or `&`, ready for one more parameter.
  const base = `${path}?${removePagingParams(url.slice(path.length + 1), paramNames)}`
  const prefix = `${base}${encodeComponent(paramNames.next)}=`
  const prevPrefix =
    paramNames.prev === paramNames.next ? prefix : `${base}${encodeComponent(paramNames.prev)}=`
  const { currentPage, prevPage, nextPage, firstPage, lastPage } = linkValues

  // With cursors, the current page is the request's own URL, and the first page has no cursor.
  const links: Links = { currentPage: currentPage === undefined ? url : prefix + currentPage }
  if (prevPage !== undefined) links.prevPage = prevPrefix + encodeComponent(prevPage)
  if (nextPage !== undefined) links.nextPage = prefix + encodeComponent(nextPage)
  links.firstPage = firstPage === undefined ? base.slice(0, -1) : prefix + firstPage
  if (lastPage !== undefined) links.lastPage = prefix + lastPage
  return links
}

/**
 * Returns the links to the current, previous, next, first and last page, where those exist. The
 * links keep the request's other query parameters. They are relative, and never use the `Host`
 * header.
 *
 * @example
 * reply.success(tasks, { links: pageLinks(request, { page, pageSize: 20, total }) })
 */
export function pageLinks(request: { readonly originalUrl: string }, paging: Paging): Links {
  return buildPageLinks(request.originalUrl, resolvePage(request, paging))
}
