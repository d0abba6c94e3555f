/** Returns a URL without its query string. */
export function pathOf(url: string): string {
  const end = url.indexOf('?')
  return end < 0 ? url : url.slice(0, end)
}

const UNSAFE_IN_URL = /[^!#-;=?-[\]_a-z~]+/g

/** Percent-encodes the characters that a URL may not contain, so that it is safe in a header. */
export const encodeUrl = (url: string): string =>
  url.search(UNSAFE_IN_URL) < 0
    ? url
    : url.toWellFormed().replace(UNSAFE_IN_URL, encodeURIComponent)
