import { LINK_RELATIONS, type Links } from '../../schemas/declaration/template.js'

// Matches a `<target>` or one `name=value` parameter. A quoted value is consumed in one match, so
// text inside the quotes is never mistaken for a target or a parameter.
const TOKEN = /<([^<>]*)>|[;\s]([\w*-]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|'?([^\s;,']*))/g

/** Returns the pagination links in an RFC 8288 `Link` header, and ignores all other links. */
export function readLinkHeader(header: string): Links {
  const links: Record<string, string> = {}
  let target: string | undefined
  for (const [, url, name, quoted, unquoted] of header.matchAll(TOKEN)) {
    target = url ?? target
    if (target && name?.toLowerCase() === 'rel') {
      const relations = `${quoted ?? unquoted}`.toLowerCase().replace('previous', 'prev').split(' ')
      for (const [key, relation] of Object.entries(LINK_RELATIONS)) {
        if (relations.includes(relation)) links[key] ??= target
      }
      // Only the first `rel` parameter of a link counts.
      target = undefined
    }
  }
  return links
}
