// Details and messages can repeat parts of the request. These limits keep a client from causing a
// huge error response.
export const MAX_DETAILS = 100
export const MAX_DETAIL_LENGTH = 256
export const MAX_MESSAGE_LENGTH = 1024

/**
 * Shortens a text to at most `length` UTF-16 units. A shortened text ends in an ellipsis, and is
 * never cut inside a surrogate pair.
 */
export function truncate(text: string, length: number): string {
  if (text.length <= length) return text
  return `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`
}
