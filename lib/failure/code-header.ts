export const CODE_HEADER = 'X-Error-Code'

/** A code as a header can carry it: visible ASCII stays, and all else is percent-encoded. */
export const encodeCode = (code: number | string): string =>
  `${code}`.toWellFormed().replace(/[^!-$&-~]+/g, encodeURIComponent)
