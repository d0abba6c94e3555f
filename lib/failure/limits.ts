// A request must not be able to inflate its own answer.
export const MAX_DETAILS = 100
export const MAX_DETAIL_LENGTH = 256
export const MAX_MESSAGE_LENGTH = 1024

/** The text in at most `length` UTF-16 units, ending in an ellipsis where it was cut. */
export function truncate(text: string, length: number): string {
  if (text.length <= length) return text
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`
}
