import { isObject, type PageFacts } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/misuse.js'

interface Extent {
  /** The number of items on all pages together. */
  total?: number | undefined
  /** Whether there is a next page, where the total is not known. */
  hasMore?: boolean | undefined
  /** The query parameter of the links. The default is `page`, `offset` or `cursor`. */
  param?: string | undefined
}

interface ByPage extends Extent {
  /** The current page, counted from 1. */
  page: number
  pageSize: number
}

interface ByOffset extends Extent {
  /** The number of items before this page. */
  offset: number
  limit: number
}

interface ByCursor extends Extent {
  /** Null where there is no such page. */
  nextCursor?: string | null | undefined
  prevCursor?: string | null | undefined
  limit?: number | undefined
}

/** Where a page lies in its list: by page number, by offset or by cursor. */
export type Paging = ByPage | ByOffset | ByCursor

type Given = Partial<ByPage & ByOffset & ByCursor>

export type PagingKind = 'page' | 'offset' | 'cursor'

export interface Page {
  kind: PagingKind
  param: string
  facts: PageFacts
}

function whole(
  given: Given,
  name: 'page' | 'pageSize' | 'offset' | 'limit' | 'total',
  least: number
): number {
  const value = given[name] as number
  checkArgument(
    Number.isSafeInteger(value) && value >= least,
    name,
    `a whole number from ${least}`,
    value
  )
  return value
}

function cursor(given: Given, name: 'nextCursor' | 'prevCursor'): string | undefined {
  const value = given[name]
  checkArgument(value == null || typeof value === 'string', name, 'a string or null', value)
  return value || undefined
}

function kindOf(given: Given): PagingKind {
  if (given.page !== undefined) return 'page'
  if (given.offset !== undefined) return 'offset'
  if ('nextCursor' in given || 'prevCursor' in given) return 'cursor'
  // Whichever it was meant to be, its check names the number that is missing.
  return 'limit' in given || 'offset' in given ? 'offset' : 'page'
}

function countedFacts(
  offset: number,
  pageSize: number,
  { total, hasMore }: Given,
  count?: number
): PageFacts {
  const page = Math.floor(offset / pageSize) + 1
  const pageCount = total === undefined ? undefined : Math.max(1, Math.ceil(total / pageSize))
  // With nothing else to go by, a full page is taken to have another after it.
  const goesOn =
    total === undefined ? (hasMore ?? (count ?? 0) >= pageSize) : offset + pageSize < total
  return {
    page,
    pageIndex: page - 1,
    pageSize,
    pageCount,
    prevPage: page > 1 ? Math.min(page - 1, pageCount ?? page) : undefined,
    nextPage: goesOn ? page + 1 : undefined,
    total,
    count,
    offset,
    from: count ? offset + 1 : undefined,
    to: count ? offset + count : undefined,
    hasMore: goesOn,
    hasPrevious: offset > 0
  }
}

function factsOf(kind: PagingKind, given: Given, count?: number): PageFacts {
  if (kind === 'offset')
    return countedFacts(whole(given, 'offset', 0), whole(given, 'limit', 1), given, count)
  if (kind === 'page') {
    const [page, pageSize] = [whole(given, 'page', 1), whole(given, 'pageSize', 1)]
    return countedFacts((page - 1) * pageSize, pageSize, given, count)
  }
  const [nextCursor, prevCursor] = [cursor(given, 'nextCursor'), cursor(given, 'prevCursor')]
  return {
    pageSize: given.limit === undefined ? undefined : whole(given, 'limit', 1),
    total: given.total,
    count,
    hasMore: given.hasMore ?? nextCursor !== undefined,
    hasPrevious: prevCursor !== undefined,
    nextCursor,
    prevCursor
  }
}

/** The number of items in data that is a list, or an object with one list in it. */
function countIn(data: unknown): number | undefined {
  if (Array.isArray(data)) return data.length
  const lists = isObject(data) ? Object.values(data).filter(Array.isArray) : []
  return lists.length === 1 ? lists[0]?.length : undefined
}

/** Checks a handler's `paging`, and works out all that follows from it. */
export function describePage(paging: Paging, data?: unknown): Page {
  checkArgument(isObject(paging), 'paging', 'an object', paging)
  const given: Given = paging
  const kind = kindOf(given)
  const { total, hasMore, param = kind } = given
  if (total !== undefined) whole(given, 'total', 0)
  checkArgument(
    hasMore === undefined || typeof hasMore === 'boolean',
    'hasMore',
    'true or false',
    hasMore
  )
  checkArgument(
    typeof param === 'string' && param !== '',
    'param',
    'the name of a query parameter',
    param
  )
  return { kind, param, facts: factsOf(kind, given, countIn(data)) }
}
