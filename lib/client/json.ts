export type Members = Record<string, unknown>

export function typeOf(value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}

export const isMembers = (value: unknown): value is Members => typeOf(value) === 'object'

export const isText = (value: unknown): value is string => typeof value === 'string'

const LONGEST_QUOTE = 60

/** A value in a few words, for an error's message. */
export function describe(value: unknown): string {
  if (isText(value)) return JSON.stringify(value.slice(0, LONGEST_QUOTE))
  return Object(value) === value ? typeOf(value) : String(value)
}

/** Percent-encoded text, or the text itself where a percent sign begins no escape. */
export function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
