import { goesOn, type PageParam, type Step, stepAfter } from './next-page.js'
import { ownFailure } from './read-response.js'
import type { ClientResult } from './result.js'

const stopped = ({ status, response }: ClientResult, message: string): ClientResult =>
  ({ ...ownFailure(status, 'data-loss', message), response }) as ClientResult

/** Yields each page from `first` on. A walk that cannot reach every row ends in a failure that says why. */
export async function* walk(
  first: URL,
  how: PageParam,
  ask: (url: URL) => Promise<ClientResult>
): AsyncGenerator<ClientResult, void> {
  const seen = new Set<string>()
  let step: Step = { href: first.href }
  let hadList = false
  while (!seen.has(step.href)) {
    const { href, leadsTo } = step
    seen.add(href)
    const page = await ask(new URL(href))
    if (page.ok && leadsTo?.(page.paging ?? {}) === false) {
      yield stopped(page, `${href} is not the next page. Pass the server's param and countFrom`)
      return
    }
    const hasList = Array.isArray(page.data)
    if (page.ok && hadList && !hasList && page.status !== 204) {
      yield stopped(page, `${href} gave no list`)
      return
    }
    hadList = hasList
    const next = stepAfter(page, page.response?.url || href, how)
    page.next = next?.href ?? null
    yield page
    if (!next) {
      // A total alone says nothing of where a later page lies.
      const isCutShort = seen.size > 1 ? page.paging?.hasMore : goesOn(page)
      if (page.ok && isCutShort)
        yield stopped(page, 'The list goes on, but no link or fact leads to its next page')
      return
    }
    step = next
  }
  throw new Error(`Pages loop back to ${step.href}`)
}
