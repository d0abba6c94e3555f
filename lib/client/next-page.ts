import type { PageFacts } from '../../schemas/declaration/template.js'
import type { Result } from './result.js'

/** How to ask for a page, where the server sends no links. */
export interface PageParam {
  /** The query parameter. The default is `page`, `offset` or `cursor`. */
  param?: string | undefined
  /** What the server calls the first page or offset. The default is 1 for a page, and 0 for an offset. */
  countFrom?: 0 | 1 | undefined
}

/** The way to the next page. */
export interface Step {
  href: string
  /** Where it was worked out from the facts of a page: whether another's show that it is the one meant. */
  leadsTo?(next: PageFacts): boolean
}

const indexIn = ({ page, pageIndex }: PageFacts): number | undefined =>
  page === undefined ? pageIndex : page - 1

/** The number of items in data that is a list, or an object with one list in it. */
function countIn({ data, paging }: Result): number {
  const lists = Array.isArray(data) ? [data] : Object.values(Object(data)).filter(Array.isArray)
  return paging?.count ?? (lists.length === 1 ? (lists[0] as unknown[]).length : 0)
}

/** Whether the facts of a page say that the list goes on, for a result with no next link. */
export function goesOn(result: Result): boolean {
  const { paging = {}, links } = result
  const { hasMore, nextCursor, nextPage, pageSize, pageCount, total } = paging
  if (hasMore !== undefined) return hasMore
  if (nextCursor || nextPage !== undefined) return true
  // A server that sends links has said that this page is the last.
  if (Object.keys(links).length) return false
  const count = countIn(result)
  const size = pageSize ?? count
  const index = indexIn(paging)
  const offset = paging.offset ?? (index ?? 0) * size
  if (pageSize === 0) return false
  // A total that this page has passed was an estimate, and says no more than a missing one.
  if (index !== undefined && pageCount !== undefined && index < pageCount)
    return index + 1 < pageCount
  if (total !== undefined && offset + count <= total) return size > 0 && offset + size < total
  return count === pageSize && (index ?? paging.offset) !== undefined
}

function stepByFacts(result: Result, url: URL, { param, countFrom }: PageParam): Step | undefined {
  const { paging = {} } = result
  const { nextCursor, nextPage, offset, pageSize = countIn(result) } = paging
  const index = indexIn(paging)
  const step = (usual: string, value: string | number, leadsTo: Step['leadsTo']): Step => {
    url.searchParams.set(param ?? usual, `${value}`)
    return { href: url.href, leadsTo }
  }
  /** The request for this page shows how the server counts, if it names the page. */
  const firstOf = (usual: string, place: number, otherwise: number): number => {
    const shift = Number.parseInt(`${url.searchParams.get(param ?? usual)}`, 10) - place
    return countFrom ?? (shift === 0 || shift === 1 ? shift : otherwise)
  }

  if (nextCursor)
    return step(
      'cursor',
      nextCursor,
      (next) => next.nextCursor !== nextCursor || next.hasMore === false
    )
  if (
    offset !== undefined &&
    ((index ?? nextPage) === undefined || url.searchParams.has('offset'))
  ) {
    const end = offset + pageSize
    return step(
      'offset',
      end + firstOf('offset', offset, 0),
      (next) => (next.offset ?? end) === end
    )
  }
  if (index !== undefined) {
    const page = nextPage ?? index + 1 + firstOf('page', index, 1)
    return step('page', page, (next) => (indexIn(next) ?? index + 1) === index + 1)
  }
  return nextPage === undefined
    ? undefined
    : step('page', nextPage, (next) => next.nextPage !== nextPage)
}

/** Stands in for an origin that is not known, and is cut off again. */
const NOWHERE = 'a://a'

/** The step to the next page: by its link, and else by the facts. `asked` is the request's URL, as far as it is known. */
export function stepAfter(result: Result, asked = '', how?: PageParam): Step | undefined {
  const link = result.links.nextPage
  if (!result.ok) return undefined
  if (link) return { href: URL.canParse(link, asked) ? new URL(link, asked).href : link }
  const step = how && goesOn(result) ? stepByFacts(result, new URL(asked, NOWHERE), how) : undefined
  return step && { ...step, href: step.href.replace(NOWHERE, '') }
}
