export const CODE_HEADER = 'X-Error-Code'

/** Encodes an error code for the header. All but visible ASCII is percent-encoded, as is `%`. */
export const encodeCode = (code: number | string): string =>
  `${code}`.toWellFormed().replace(/[^!-$&-~]+/g, encodeURIComponent)
