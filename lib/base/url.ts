export function pathOf(url: string): string {
  const end = url.indexOf('?')
  return end < 0 ? url : url.slice(0, end)
}

const NOT_IN_URLS = /[^!#-;=?-[\]_a-z~]+/g

/** Percent-encodes what a URL may not hold, so that it cannot break out of a header. Most need no change. */
export const encodeUrl = (url: string): string =>
  url.search(NOT_IN_URLS) < 0 ? url : url.toWellFormed().replace(NOT_IN_URLS, encodeURIComponent)
