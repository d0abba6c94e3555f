export function pathOf(url: string): string {
  const end = url.indexOf('?')
  return end < 0 ? url : url.slice(0, end)
}

/** Percent-encodes what a URL may not hold, so that it cannot break out of a header. */
export const encodeUrl = (url: string): string =>
  url.toWellFormed().replace(/[^!#-;=?-[\]_a-z~]+/g, encodeURIComponent)
