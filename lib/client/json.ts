// Small helpers for checking and describing values that came from a response.

export type JsonObject = Record<string, unknown>

/** Works like `typeof`, but returns `'null'` for null and `'array'` for an array. */
export function jsonTypeOf(value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}

export const isJsonObject = (value: unknown): value is JsonObject => jsonTypeOf(value) === 'object'

export const isString = (value: unknown): value is string => typeof value === 'string'

const MAX_QUOTED_LENGTH = 60

/** Returns a short description for an error message: a primitive's value, or an object's type. */
export function describeValue(value: unknown): string {
  if (isString(value)) return JSON.stringify(value.slice(0, MAX_QUOTED_LENGTH))
  return Object(value) === value ? jsonTypeOf(value) : String(value)
}

/** Decodes percent-encoded text. Text with an invalid escape is returned unchanged. */
export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}
