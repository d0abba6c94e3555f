import type { ClientResult } from './result.js'

/** The query parameter and the value that ask for the next page, by the paging that a body told. */
function nextByPaging(
  { paging = {}, data }: ClientResult,
  url: URL
): [param: string, value: string | number] | undefined {
  const {
    nextCursor,
    hasMore,
    total,
    pageCount,
    pageIndex,
    offset,
    pageSize = paging.count
  } = paging
  if (hasMore === false) return undefined
  if (nextCursor) return ['cursor', nextCursor]
  const page = paging.page ?? (pageIndex === undefined ? undefined : pageIndex + 1)
  const size = pageSize ?? (Array.isArray(data) ? data.length : 0)
  if (offset !== undefined && (page === undefined || url.searchParams.has('offset'))) {
    const goesOn = hasMore ?? offset + size < (total ?? 0)
    return goesOn ? ['offset', offset + size] : undefined
  }
  if (page === undefined) return undefined
  const goesOn =
    hasMore ?? (pageCount === undefined ? page * size < (total ?? 0) : page < pageCount)
  return goesOn ? ['page', page + 1] : undefined
}

/** Where the next page is: by its link, and where there are no links at all, by the paging in the body. */
export function nextPageUrl(result: ClientResult, asked: URL, param?: string): URL | undefined {
  const url = new URL(result.response?.url || asked)
  if (result.links.nextPage) return new URL(result.links.nextPage, url)
  const next = Object.keys(result.links).length ? undefined : nextByPaging(result, url)
  if (!next) return undefined
  url.searchParams.set(param ?? next[0], `${next[1]}`)
  return url
}
