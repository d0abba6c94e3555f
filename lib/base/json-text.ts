// Helpers that work on JSON text. Most avoid parsing it, because parsing is slow and rounds large
// integers.

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones JSON must escape
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/

/**
 * Returns the text as a JSON string. Most text needs no escaping, and this test is faster than
 * JSON.stringify.
 */
export const quote = (text: string): string =>
  NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`

/** Parses the whole text, so it is slow for a large body. */
export function isJsonText(text: unknown): text is string {
  if (typeof text !== 'string') return false
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/**
 * Whether the text starts and ends like JSON. The inside of an array or an object is not checked.
 */
export function looksLikeJson(text: string): boolean {
  const last = text.trimEnd().at(-1)
  if (last === '}') return /^\s*\{\s*["}]/.test(text)
  return last === ']' ? /^\s*\[/.test(text) : isJsonText(text)
}

/** One `"key":value` pair in a serialized object. */
export interface Member {
  key: string
  /** The index of the key's opening quote, of the value, and just past the value. */
  start: number
  valueStart: number
  end: number
}

/**
 * Returns the index just past the string at `start`. A regular expression could overflow the stack.
 */
function endOfString(json: string, start: number): number {
  let at = start + 1
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1
  return at + 1
}

/** Finds the top-level members of a serialized object. */
export function membersOf(json: string): Member[] {
  const members: Member[] = []
  let depth = 0
  let current: Omit<Member, 'end'> | undefined
  for (let at = 0; at < json.length; at++) {
    const char = json[at]
    if (char === '"') {
      const end = endOfString(json, at)
      current ??= {
        key: JSON.parse(json.slice(at, end)),
        start: at,
        valueStart: json.indexOf(':', end) + 1
      }
      at = end - 1
    } else if (current && depth === 1 && (char === ',' || char === '}')) {
      members.push({ ...current, end: at })
      current = undefined
    } else if (char === '{' || char === '[') depth++
    else if (char === '}' || char === ']') depth--
  }
  return members
}

/** Returns the text of these members, joined by commas and without braces. */
export const joinMembers = (json: string, members: Member[]): string =>
  members.map(({ start, end }) => json.slice(start, end)).join(',')

/** One member of a serialized object. Everything here is JSON text. */
export interface ExtractedMember {
  value: string
  /** The object without this member. */
  rest: string
  /** Returns the object with another value for this member. */
  withValue(value: string): string
}

export function extractMember(json: string, key: string): ExtractedMember | undefined {
  const members = membersOf(json)
  const found = members.find((member) => member.key === key)
  if (!found) return undefined
  const others = members.filter((member) => member !== found)
  return {
    value: json.slice(found.valueStart, found.end).trim(),
    rest: `{${joinMembers(json, others)}}`,
    withValue: (value) => json.slice(0, found.valueStart) + value + json.slice(found.end)
  }
}
