import { LINK_RELATIONS, type Links } from '../../schemas/declaration/template.js'

/** nginx takes 4 kB for all of an answer's headers, and each link repeats the query. */
export const MAX_HEADER_LENGTH = 2000

const IN_WIRE_ORDER = Object.keys(LINK_RELATIONS) as Array<keyof Links>

/** The order in which links are given up. The next one never is. */
const SPARED = ['currentPage', 'lastPage', 'firstPage', 'prevPage'] as const

const ENDINGS = IN_WIRE_ORDER.map((name) => `>; rel="${LINK_RELATIONS[name]}"`)

function join(links: Links, present: string): string {
  let header = present
  for (let index = 0; index < IN_WIRE_ORDER.length; index++) {
    const link = links[IN_WIRE_ORDER[index] as keyof Links]
    if (link !== undefined) header += (header ? ', <' : '<') + link + ENDINGS[index]
  }
  return header
}

/** An RFC 8288 `Link` header: what is `present`, and as many of the encoded links as fit. */
export function formatLinkHeader(links: Links, present: string): string {
  let header = join(links, present)
  let kept = links
  for (const name of SPARED) {
    if (header.length <= MAX_HEADER_LENGTH) break
    kept = { ...kept, [name]: undefined }
    header = join(kept, present)
  }
  return header
}
