import type { Links, PageFacts } from '../../schemas/declaration/template.js'
import { encodeUrl, pathOf } from '../base/url.js'
import { describePage, type Page, type Paging, type PagingKind } from './page-facts.js'

type Counted = Required<Pick<PageFacts, 'offset' | 'pageSize'>> & PageFacts

/** The value of the parameter in each link that there is. Null leaves the parameter out. */
type Targets = { [Name in keyof Links]?: number | string | null }

const TARGETS: Record<PagingKind, (facts: PageFacts) => Targets> = {
  page: ({ page, prevPage, nextPage, pageCount }) => ({
    currentPage: page,
    prevPage,
    nextPage,
    firstPage: 1,
    lastPage: pageCount
  }),
  offset(facts) {
    const { offset, pageSize, pageCount, hasMore } = facts as Counted
    const last = pageCount === undefined ? undefined : (pageCount - 1) * pageSize
    return {
      currentPage: offset,
      prevPage: offset > 0 ? Math.min(Math.max(0, offset - pageSize), last ?? offset) : undefined,
      nextPage: hasMore ? offset + pageSize : undefined,
      firstPage: 0,
      lastPage: last
    }
  },
  cursor: ({ prevCursor, nextCursor, hasMore }) => ({
    prevPage: prevCursor,
    nextPage: hasMore ? nextCursor : undefined,
    firstPage: null
  })
}

const encodeValue = (value: number | string): string =>
  typeof value === 'number' ? `${value}` : encodeURIComponent(value.toWellFormed())

function nameOf(pair: string): string | undefined {
  const [name] = pair.split('=', 1) as [string]
  return /[%+]/.test(name) ? new URLSearchParams(pair).keys().next().value : name
}

export function linksAround(originalUrl: string, { kind, param, facts }: Page): Links {
  // A request line may hold a whole URL, and a path that starts with two slashes reads as a host.
  const url = encodeUrl(originalUrl)
    .replace(/^[a-z]+:\/\/[^/?]*/i, '')
    .replace(/^\/*/, '/')
    .replace(/#.*/, '')
  const path = pathOf(url)
  const others = url
    .slice(path.length + 1)
    .split('&')
    .filter((pair) => pair && nameOf(pair) !== param)
  const start = `${path}?${[...others, encodeValue(param)].join('&')}=`

  // Only the request knows the cursor of its own page.
  const links: Links = kind === 'cursor' ? { currentPage: url } : {}
  const targets = TARGETS[kind](facts)
  for (const name in targets) {
    const value = targets[name as keyof Links]
    if (value === null)
      links[name as keyof Links] = others.length ? `${path}?${others.join('&')}` : path
    else if (value !== undefined) links[name as keyof Links] = start + encodeValue(value)
  }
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
  return linksAround(request.originalUrl, describePage(paging))
}
