import { isObject, type Links, type PageFacts } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'
import { streamsIn } from '../base/stream-mark.js'
import {
  capped,
  countFromIn,
  cursorIn,
  type Given,
  kindOf,
  type Paging,
  type PagingKind,
  paramsIn,
  wholeIn
} from './paging-options.js'

/** The value of the parameter in each link that there is. Null leaves the parameter out. */
type Targets = { [Name in keyof Links]?: number | string | null }

interface Place {
  metadata: PageFacts
  targets: Targets
  /** Whether a next page may exist that no link leads to. */
  mayEndEarly: boolean
}

export interface Page extends Place {
  kind: PagingKind
  params: { next: string; prev: string }
}

/** What is known of a list beside the place of this page. */
interface Extent {
  total: number | undefined
  hasMore: boolean | undefined
  count: number | undefined
}

function pageCountOf(
  page: number,
  size: number,
  { total, hasMore, count }: Extent
): number | undefined {
  if (total === undefined || size === 0) return undefined
  // Beside `hasMore` the total may be an estimate, and the pages that are known to exist count.
  const known = hasMore ? page + 1 : hasMore === false && count ? page : 1
  return Math.max(known, Math.ceil(total / size))
}

/** `first` is what `prevPage` and `nextPage` call the first page. */
function countedFacts(
  index: number,
  offset: number,
  size: number,
  extent: Extent,
  first: number
): PageFacts {
  const { total, hasMore, count } = extent
  const page = index + 1
  const pageCount = pageCountOf(page, size, extent)
  // With nothing else to go by, a full page is taken to have another after it.
  const isFollowed = hasMore ?? (total === undefined ? (count ?? 0) >= size : offset + size < total)
  // A size of 0 asks for the count alone, and has no neighbours.
  const goesOn = isFollowed && size > 0
  const goesBack = index > 0 && size > 0
  return {
    page,
    pageIndex: index,
    pageSize: size,
    pageCount,
    prevPage: goesBack ? Math.min(index, pageCount ?? index) - 1 + first : undefined,
    nextPage: goesOn ? page + first : undefined,
    total,
    count,
    offset,
    from: count ? offset + 1 : undefined,
    to: count ? offset + count : undefined,
    hasMore: goesOn,
    hasPrevious: offset > 0 && size > 0
  }
}

const isOpenEnded = ({ total, hasMore, count }: Extent): boolean =>
  total === undefined && hasMore === undefined && count === undefined

function byPage(given: Given, extent: Extent): Place {
  const first = countFromIn(given, 1)
  const index = wholeIn(given, 'page', first) - first
  const size = wholeIn(given, 'pageSize', 0)
  const metadata = countedFacts(index, capped(index * size), size, extent, first)
  const { prevPage, nextPage, pageCount } = metadata
  const lastPage = pageCount && pageCount - 1 + first
  return {
    metadata,
    targets: { currentPage: index + first, prevPage, nextPage, firstPage: first, lastPage },
    mayEndEarly: isOpenEnded(extent)
  }
}

function byOffset(given: Given, extent: Extent): Place {
  const first = countFromIn(given, 0)
  const offset = wholeIn(given, 'offset', first) - first
  const size = wholeIn(given, 'limit', 0)
  const metadata = countedFacts(size && Math.floor(offset / size), offset, size, extent, 1)
  const last = metadata.pageCount && (metadata.pageCount - 1) * size
  const before = Math.min(Math.max(0, offset - size), last ?? offset)
  return {
    metadata,
    targets: {
      currentPage: offset + first,
      prevPage: metadata.hasPrevious ? before + first : undefined,
      nextPage: metadata.hasMore ? offset + size + first : undefined,
      firstPage: first,
      lastPage: last === undefined ? undefined : last + first
    },
    mayEndEarly: isOpenEnded(extent)
  }
}

function byCursor(given: Given, { total, hasMore, count }: Extent): Place {
  const [nextCursor, prevCursor] = [cursorIn(given, 'nextCursor'), cursorIn(given, 'prevCursor')]
  const pageSize = given.limit === undefined ? undefined : wholeIn(given, 'limit', 0)
  const goesOn = (hasMore ?? nextCursor !== undefined) && pageSize !== 0
  const hasPrevious = prevCursor !== undefined && pageSize !== 0
  return {
    metadata: { pageSize, total, count, hasMore: goesOn, hasPrevious, nextCursor, prevCursor },
    targets: {
      prevPage: hasPrevious ? prevCursor : undefined,
      nextPage: goesOn ? nextCursor : undefined,
      firstPage: null
    },
    mayEndEarly: goesOn && nextCursor === undefined
  }
}

const PLACES = { page: byPage, offset: byOffset, cursor: byCursor }

/** The number of items in data that is a list, or an object with one list in it. */
function countIn(data: unknown): number | undefined {
  if (streamsIn(data).length) return undefined
  if (Array.isArray(data)) return data.length
  const lists = isObject(data) ? Object.values(data).filter(Array.isArray) : []
  return lists.length === 1 ? lists[0]?.length : undefined
}

/** Checks a handler's `paging`, and works out all that follows from it. */
export function describePage(paging: Paging, data?: unknown): Page {
  checkArgument(isObject(paging), 'paging', 'an object', paging)
  const given = paging as Given
  const { hasMore } = paging
  checkArgument(
    hasMore === undefined || typeof hasMore === 'boolean',
    'hasMore',
    'true or false',
    hasMore
  )
  const kind = kindOf(given)
  const total = given.total == null ? undefined : wholeIn(given, 'total', 0)
  const { metadata, targets, mayEndEarly } = PLACES[kind](given, {
    total,
    hasMore,
    count: countIn(data)
  })
  return { kind, params: paramsIn(given, kind), metadata, targets, mayEndEarly }
}
