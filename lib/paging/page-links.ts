import type { Links } from '../../schemas/declaration/template.js'
import { encodeUrl, pathOf } from '../base/url.js'
import type { Page } from './page-metadata.js'
import type { Paging } from './paging-options.js'
import { resolvePage } from './resolve-page.js'

const encodeValue = (value: number | string): string =>
  typeof value === 'number' ? `${value}` : encodeURIComponent(value.toWellFormed())

function nameOf(pair: string): string | undefined {
  const end = pair.indexOf('=')
  const name = end < 0 ? pair : pair.slice(0, end)
  return /[%+]/.test(name) ? new URLSearchParams(pair).keys().next().value : name
}

/** A request line may hold a whole URL, and a path that starts with two slashes reads as a host. */
function relativeUrl(originalUrl: string): string {
  const url = encodeUrl(originalUrl)
  if (url[0] === '/' && url[1] !== '/' && !url.includes('#')) return url
  return url
    .replace(/^[a-z]+:\/\/[^/?]*/i, '')
    .replace(/^\/*/, '/')
    .replace(/#.*/, '')
}

/** The query without the parameters of the links. Each pair is followed by `&`. */
function keptQuery(query: string, { next, prev }: Page['params']): string {
  let kept = ''
  for (const pair of query.split('&')) {
    const name = nameOf(pair)
    if (pair && name !== next && name !== prev) kept += `${pair}&`
  }
  return kept
}

/** The links are in wire order, and fit for a header as they are. */
export function buildPageLinks(originalUrl: string, { params, targets }: Page): Links {
  const url = relativeUrl(originalUrl)
  const path = pathOf(url)
  const kept = `${path}?${keptQuery(url.slice(path.length + 1), params)}`
  const forwards = `${kept}${encodeValue(params.next)}=`
  const backwards = params.prev === params.next ? forwards : `${kept}${encodeValue(params.prev)}=`
  const { currentPage, prevPage, nextPage, firstPage, lastPage } = targets

  // Only the request knows the cursor of its own page.
  const links: Links = { currentPage: currentPage == null ? url : forwards + currentPage }
  if (prevPage != null) links.prevPage = backwards + encodeValue(prevPage)
  if (nextPage != null) links.nextPage = forwards + encodeValue(nextPage)
  links.firstPage = firstPage == null ? kept.slice(0, -1) : forwards + firstPage
  if (lastPage != null) links.lastPage = forwards + lastPage
  return links
}

/**
 * Links to the pages around this one. They keep the request's other query parameters, and are
 * relative: the Host header is never used.
 *
 * @example
 * reply.success(tasks, { links: pageLinks(request, { page, pageSize: 20, total }) })
 */
export function pageLinks(request: { readonly originalUrl: string }, paging: Paging): Links {
  return buildPageLinks(request.originalUrl, resolvePage(request, paging))
}
