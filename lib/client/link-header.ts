import { LINK_RELATIONS, type Links } from '../../schemas/declaration/template.js'

// A target, or one parameter. Quoted values are taken whole, so their text is never mistaken for either.
const TOKEN = /<([^<>]*)>|[;\s]([\w*-]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|'?([^\s;,']*))/g

/** The page links in an RFC 8288 `Link` header. Anything else in it is passed over. */
export function readLinkHeader(header: string): Links {
  const links: Record<string, string> = {}
  let target: string | undefined
  for (const [, url, name, quoted, bare] of header.matchAll(TOKEN)) {
    target = url ?? target
    if (target && name?.toLowerCase() === 'rel') {
      const relations = `${quoted ?? bare}`.toLowerCase().replace('previous', 'prev').split(' ')
      for (const [key, relation] of Object.entries(LINK_RELATIONS)) {
        if (relations.includes(relation)) links[key] ??= target
      }
      target = undefined
    }
  }
  return links
}
