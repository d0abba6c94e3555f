import { findNextPage, hasMorePages, type PageParam, type PageTarget } from './next-page.js'
import { type ClientResult, createClientFailure } from './result.js'

const createDataLossFailure = ({ status, response }: ClientResult, message: string): ClientResult =>
  ({ ...createClientFailure(status, 'data-loss', message), response }) as ClientResult

/**
 * Yields each page, starting at `firstUrl`. If some rows cannot be reached, the last result is a
 * `data-loss` failure that explains why. Throws if the pages link to each other in a loop.
 */
export async function* paginate(
  firstUrl: URL,
  pageParam: PageParam,
  fetchPage: (url: URL) => Promise<ClientResult>
): AsyncGenerator<ClientResult, void> {
  const visited = new Set<string>()
  let target: PageTarget = { href: firstUrl.href }
  let previousWasList = false
  while (!visited.has(target.href)) {
    const { href, isExpected } = target
    visited.add(href)
    const page = await fetchPage(new URL(href))
    if (page.ok && isExpected?.(page.paging ?? {}) === false) {
      const message = `${href} is not the next page. Check the param and countFrom options`
      yield createDataLossFailure(page, message)
      return
    }
    // If a format has no envelope for successes, an error that is sent with HTTP 200 is read as
    // data. Such a response must not look like the last page.
    const isList = Array.isArray(page.data)
    if (page.ok && previousWasList && !isList && page.status !== 204) {
      yield createDataLossFailure(page, `${href} did not return a list`)
      return
    }
    previousWasList = isList
    // A link is already resolved in `page.next`. A URL from metadata depends on `pageParam`.
    const next =
      page.links.nextPage && page.next
        ? { href: page.next }
        : findNextPage(page, page.response?.url || href, pageParam)
    page.next = next?.href ?? null
    yield page
    if (!next) {
      // `hasMorePages` assumes that a page without a number or an offset is the first page, so only
      // an explicit `hasMore` is reliable on later pages.
      const hasUnreachableRows = visited.size > 1 ? page.paging?.hasMore : hasMorePages(page)
      if (page.ok && hasUnreachableRows) {
        const message = 'The list has more rows, but no link to the next page'
        yield createDataLossFailure(page, message)
      }
      return
    }
    target = next
  }
  throw new Error(`Pages loop back to ${target.href}`)
}
