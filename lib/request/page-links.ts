import type { Links } from '../../schemas/declaration/template.js'
import { checkArgument } from '../setup/misuse.js'
import { encodeUrl, pathOf } from './url.js'

export interface Paging {
  /** The current page, counted from 1. */
  page: number
  pageSize: number
  /** The number of items on all pages together. */
  total: number
}

/**
 * Links to the pages around this one. They keep the request's other query parameters, and are
 * relative: the Host header is never used.
 *
 * @example
 * reply.success(tasks, { links: pageLinks(request, { page, pageSize: 20, total }) })
 */
export function pageLinks(request: { readonly originalUrl: string }, paging: Paging): Links {
  const { page, pageSize, total } = paging
  const floors = [
    ['page', 1],
    ['pageSize', 1],
    ['total', 0]
  ] as const
  for (const [name, least] of floors) {
    const value = paging[name]
    checkArgument(
      Number.isSafeInteger(value) && value >= least,
      name,
      `a whole number from ${least}`,
      value
    )
  }

  // A request line may hold a whole URL, and a path that starts with two slashes reads as a host.
  const url = encodeUrl(request.originalUrl)
    .replace(/^[a-z]+:\/\/[^/?]*/i, '')
    .replace(/^\/*/, '/')
    .replace(/#.*/, '')
  const path = pathOf(url)
  const others = url
    .slice(path.length + 1)
    .split('&')
    .filter((pair) => pair && !new URLSearchParams(pair).has('page'))
  const linkTo = (number: number): string => `${path}?${[...others, `page=${number}`].join('&')}`

  const last = Math.max(1, Math.ceil(total / pageSize))
  return {
    currentPage: linkTo(page),
    ...(page > 1 && { prevPage: linkTo(Math.min(page - 1, last)) }),
    ...(page < last && { nextPage: linkTo(page + 1) }),
    firstPage: linkTo(1),
    lastPage: linkTo(last)
  }
}
