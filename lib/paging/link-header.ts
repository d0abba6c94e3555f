import { LINK_RELATIONS, type Links } from '../../schemas/declaration/template.js'

/** By default nginx allows 4 kB for all response headers, and every link repeats the query. */
export const MAX_HEADER_LENGTH = 2000

export const LINK_NAMES = Object.keys(LINK_RELATIONS) as Array<keyof Links>

/** The text after each link's URL, in the order of `LINK_NAMES`. */
const LINK_SUFFIXES = LINK_NAMES.map((name) => `>; rel="${LINK_RELATIONS[name]}"`)

/** The order in which links are dropped from a header that is too long. `nextPage` always stays. */
const DROP_ORDER = ['currentPage', 'lastPage', 'firstPage', 'prevPage'] as const

function appendLinks(existingHeader: string, links: Links): string {
  let header = existingHeader
  for (let index = 0; index < LINK_NAMES.length; index++) {
    const link = links[LINK_NAMES[index] as keyof Links]
    if (link !== undefined) header += (header ? ', <' : '<') + link + LINK_SUFFIXES[index]
  }
  return header
}

/**
 * Returns an RFC 8288 `Link` header: `existingHeader`, followed by as many of the links as fit.
 * The links must already be percent-encoded.
 */
export function formatLinkHeader(links: Links, existingHeader: string): string {
  let header = appendLinks(existingHeader, links)
  let keptLinks = links
  for (const name of DROP_ORDER) {
    if (header.length <= MAX_HEADER_LENGTH) break
    keptLinks = { ...keptLinks, [name]: undefined }
    header = appendLinks(existingHeader, keptLinks)
  }
  return header
}
