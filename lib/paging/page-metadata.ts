// Works out the pagination metadata, and where each link leads, from the `paging` option.

import { isObject, type Links, type PageFacts } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'
import { sourceOf } from '../base/list-registry.js'
import {
  capToSafeInteger,
  detectPagingKind,
  type Paging,
  type PagingKind,
  type QueryParamNames,
  readCountFrom,
  readCursor,
  readInteger,
  readParamNames,
  type UncheckedPaging
} from './paging-options.js'

interface PagePosition {
  metadata: PageFacts
  /** For each link, the page number, offset or cursor to put in its query string. */
  linkValues: { [Name in keyof Links]?: number | string }
  /** Whether there may be a next page although there is no link to it. */
  mayLackNextLink: boolean
}

export interface Page extends PagePosition {
  kind: PagingKind
  paramNames: QueryParamNames
}

/** The values that show how long the list is. Any of them may be unknown. */
interface ListSize {
  total: number | undefined
  hasMore: boolean | undefined
  /** The number of items on this page. */
  count: number | undefined
}

const isSizeUnknown = ({ total, hasMore, count }: ListSize): boolean =>
  total === undefined && hasMore === undefined && count === undefined

function countPages(
  page: number,
  pageSize: number,
  { total, hasMore, count }: ListSize
): number | undefined {
  if (total === undefined || pageSize === 0) return undefined
  // With `hasMore`, the total may be a low estimate. Pages that are known to exist still count.
  let minimum = 1
  if (hasMore) minimum = page + 1
  else if (hasMore === false && count) minimum = page
  return Math.max(minimum, Math.ceil(total / pageSize))
}

function hasNextPage(
  offset: number,
  pageSize: number,
  { total, hasMore, count = 0 }: ListSize
): boolean {
  if (hasMore !== undefined) return hasMore
  if (total !== undefined) return offset + pageSize < total
  // Without `hasMore` or `total`, a full page is assumed to have a next page.
  return count >= pageSize
}

/**
 * Returns the metadata for pagination by page or by offset. `prevPage` and `nextPage` are counted
 * from `firstPage`, which is 0 or 1.
 */
function buildNumberedMetadata(
  pageIndex: number,
  offset: number,
  pageSize: number,
  listSize: ListSize,
  firstPage: number
): PageFacts {
  const { total, count } = listSize
  const page = pageIndex + 1
  const pageCount = countPages(page, pageSize, listSize)
  // A page size of 0 asks only for the total, so there is no next or previous page.
  const hasMore = pageSize > 0 && hasNextPage(offset, pageSize, listSize)
  const hasPrevPageNumber = pageSize > 0 && pageIndex > 0
  // From a page past the end of the list, the previous page is the last page.
  const prevIndex = Math.min(pageIndex, pageCount ?? pageIndex) - 1
  return {
    page,
    pageIndex,
    pageSize,
    pageCount,
    prevPage: hasPrevPageNumber ? prevIndex + firstPage : undefined,
    nextPage: hasMore ? pageIndex + 1 + firstPage : undefined,
    total,
    count,
    offset,
    from: count ? offset + 1 : undefined,
    to: count ? offset + count : undefined,
    hasMore,
    hasPrevious: pageSize > 0 && offset > 0
  }
}

function locateByPage(paging: UncheckedPaging, listSize: ListSize): PagePosition {
  const firstPage = readCountFrom(paging, 1)
  const currentPage = readInteger(paging, 'page', firstPage)
  const pageSize = readInteger(paging, 'pageSize', 0)
  const pageIndex = currentPage - firstPage
  const offset = capToSafeInteger(pageIndex * pageSize)
  const metadata = buildNumberedMetadata(pageIndex, offset, pageSize, listSize, firstPage)
  const { prevPage, nextPage, pageCount } = metadata
  const lastPage = pageCount && pageCount - 1 + firstPage
  return {
    metadata,
    linkValues: { currentPage, prevPage, nextPage, firstPage, lastPage },
    mayLackNextLink: isSizeUnknown(listSize)
  }
}

function locateByOffset(paging: UncheckedPaging, listSize: ListSize): PagePosition {
  // The offsets below are counted from 0. The links add `countFrom` again.
  const countFrom = readCountFrom(paging, 0)
  const offset = readInteger(paging, 'offset', countFrom) - countFrom
  const limit = readInteger(paging, 'limit', 0)
  const pageIndex = limit === 0 ? 0 : Math.floor(offset / limit)
  const metadata = buildNumberedMetadata(pageIndex, offset, limit, listSize, 1)
  const lastOffset = metadata.pageCount && (metadata.pageCount - 1) * limit
  const prevOffset = Math.min(Math.max(0, offset - limit), lastOffset ?? offset)
  return {
    metadata,
    linkValues: {
      currentPage: offset + countFrom,
      prevPage: metadata.hasPrevious ? prevOffset + countFrom : undefined,
      nextPage: metadata.hasMore ? offset + limit + countFrom : undefined,
      firstPage: countFrom,
      lastPage: lastOffset === undefined ? undefined : lastOffset + countFrom
    },
    mayLackNextLink: isSizeUnknown(listSize)
  }
}

function locateByCursor(paging: UncheckedPaging, listSize: ListSize): PagePosition {
  const { total, count } = listSize
  const nextCursor = readCursor(paging, 'nextCursor')
  const prevCursor = readCursor(paging, 'prevCursor')
  const pageSize = paging.limit === undefined ? undefined : readInteger(paging, 'limit', 0)
  const hasMore = pageSize !== 0 && (listSize.hasMore ?? nextCursor !== undefined)
  const hasPrevious = pageSize !== 0 && prevCursor !== undefined
  return {
    metadata: { pageSize, total, count, hasMore, hasPrevious, nextCursor, prevCursor },
    linkValues: {
      prevPage: hasPrevious ? prevCursor : undefined,
      nextPage: hasMore ? nextCursor : undefined
    },
    mayLackNextLink: hasMore && nextCursor === undefined
  }
}

const LOCATE_BY_KIND = { page: locateByPage, offset: locateByOffset, cursor: locateByCursor }

/** Returns the number of items, if the data is an array or an object with exactly one array. */
export function countItems(data: unknown): number | undefined {
  const values = Array.isArray(data) ? [data] : isObject(data) ? Object.values(data) : []
  const [list, otherList] = values.filter(Array.isArray)
  // A streamed list has no length.
  return otherList || sourceOf(list) ? undefined : list?.length
}

/** Validates the `paging` option, and returns the page's metadata and the values for its links. */
export function computePage(paging: Paging, data?: unknown): Page {
  checkArgument(isObject(paging), 'paging', 'an object', paging)
  const unchecked = paging as UncheckedPaging
  const { hasMore } = paging
  checkArgument(
    hasMore === undefined || typeof hasMore === 'boolean',
    'hasMore',
    'true or false',
    hasMore
  )
  const kind = detectPagingKind(unchecked)
  const total = unchecked.total == null ? undefined : readInteger(unchecked, 'total', 0)
  const listSize = { total, hasMore, count: countItems(data) }
  const { metadata, linkValues, mayLackNextLink } = LOCATE_BY_KIND[kind](unchecked, listSize)
  const paramNames = readParamNames(unchecked, kind)
  return { kind, paramNames, metadata, linkValues, mayLackNextLink }
}
