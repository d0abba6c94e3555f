// Finds the URL of the next page, from a result's next link or from its pagination metadata.

import type { PageFacts } from '../../schemas/declaration/template.js'
import { isJsonObject } from './json.js'
import type { Result } from './result.js'
import { parseUrl } from './url.js'

/** Describes the query parameter that selects a page, for a server that sends no links. */
export interface PageParam {
  /** The name of the query parameter. The default is `page`, `offset` or `cursor`. */
  param?: string | undefined
  /** The number of the first page or offset. The default is 1 for a page, and 0 for an offset. */
  countFrom?: 0 | 1 | undefined
}

/** A page to request. */
export interface PageTarget {
  href: string
  /**
   * Returns false if the metadata of the received page shows that the server sent another page.
   * Only a URL that was built from metadata has this check, because its parameter is a guess.
   */
  isExpected?(received: PageFacts): boolean
}

/** Returns the page's zero-based index, or `undefined` if the metadata has no page number. */
const pageIndexOf = ({ page, pageIndex }: PageFacts): number | undefined =>
  page === undefined ? pageIndex : page - 1

/**
 * Returns the number of rows on the page. If the metadata has no `count`, the data must be an array
 * or an object with exactly one array. Any other data counts as 0 rows.
 */
function countRows({ data, paging }: Result): number {
  const lists = (isJsonObject(data) ? Object.values(data) : [data]).filter(Array.isArray)
  return paging?.count ?? (lists.length === 1 ? (lists[0] as unknown[]).length : 0)
}

/**
 * Returns true if the metadata shows that more pages follow. Call it only for a result that has no
 * next link.
 */
export function hasMorePages(result: Result): boolean {
  const { paging = {}, links } = result
  const { hasMore, nextCursor, nextPage, pageSize, pageCount, total } = paging
  if (hasMore !== undefined) return hasMore
  if (nextCursor || nextPage !== undefined) return true
  // A server that sends other links but no next link is on its last page.
  if (Object.keys(links).length) return false
  if (pageSize === 0) return false

  const count = countRows(result)
  const size = pageSize ?? count
  const index = pageIndexOf(paging)
  const offset = paging.offset ?? (index ?? 0) * size
  // If this page is already beyond `pageCount` or `total`, that number was only an estimate and is
  // ignored.
  if (index !== undefined && pageCount !== undefined && index < pageCount) {
    return index + 1 < pageCount
  }
  if (total !== undefined && offset + count <= total) return size > 0 && offset + size < total
  // Without a usable total, assume that another page follows a full page whose position is given.
  return count === pageSize && (index ?? paging.offset) !== undefined
}

/** Builds the next page's URL by setting a cursor, an offset or a page number on `url`. */
function buildTargetFromMetadata(
  result: Result,
  url: URL,
  { param, countFrom }: PageParam
): PageTarget | undefined {
  const { paging = {} } = result
  const { nextCursor, nextPage, offset, pageSize = countRows(result) } = paging
  const index = pageIndexOf(paging)

  function createTarget(
    defaultParam: string,
    value: string | number,
    isExpected: PageTarget['isExpected']
  ): PageTarget {
    url.searchParams.set(param ?? defaultParam, `${value}`)
    return { href: url.href, isExpected }
  }

  /**
   * Returns 0 or 1: the number that the server counts from. Unless the caller set `countFrom`, this
   * compares the current URL's parameter with the zero-based position that the server returned.
   */
  function inferCountFrom(defaultParam: string, position: number, fallback: number): number {
    const requested = Number.parseInt(`${url.searchParams.get(param ?? defaultParam)}`, 10)
    const difference = requested - position
    return countFrom ?? (difference === 0 || difference === 1 ? difference : fallback)
  }

  if (nextCursor) {
    // A server that ignores the parameter returns the same cursor again. Some servers also repeat
    // the cursor on their last page, which is valid.
    return createTarget(
      'cursor',
      nextCursor,
      (received) => received.nextCursor !== nextCursor || received.hasMore === false
    )
  }
  // A page number is preferred to an offset, unless the current request used an offset.
  const hasPageNumber = (index ?? nextPage) !== undefined
  if (offset !== undefined && (!hasPageNumber || url.searchParams.has('offset'))) {
    const nextOffset = offset + pageSize
    return createTarget(
      'offset',
      nextOffset + inferCountFrom('offset', offset, 0),
      (received) => (received.offset ?? nextOffset) === nextOffset
    )
  }
  if (index !== undefined) {
    const nextIndex = index + 1
    return createTarget(
      'page',
      nextPage ?? nextIndex + inferCountFrom('page', index, 1),
      (received) => (pageIndexOf(received) ?? nextIndex) === nextIndex
    )
  }
  if (nextPage === undefined) return undefined
  return createTarget('page', nextPage, (received) => received.nextPage !== nextPage)
}

/** Lets `new URL` parse a relative request URL. This origin is removed from the returned URL. */
const PLACEHOLDER_ORIGIN = 'a://a'

/**
 * Returns the next page to request, or `undefined` if there is none. The next link is used if the
 * result has one. Otherwise the URL is built from the metadata, but only if `pageParam` is passed.
 * `requestUrl` may be absolute, relative or empty.
 */
export function findNextPage(
  result: Result,
  requestUrl = '',
  pageParam?: PageParam
): PageTarget | undefined {
  if (!result.ok) return undefined
  const link = result.links.nextPage
  if (link) return { href: parseUrl(link, requestUrl)?.href ?? link }
  if (!pageParam || !hasMorePages(result)) return undefined
  const target = buildTargetFromMetadata(result, new URL(requestUrl, PLACEHOLDER_ORIGIN), pageParam)
  return target && { ...target, href: target.href.replace(PLACEHOLDER_ORIGIN, '') }
}
