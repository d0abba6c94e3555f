// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones JSON must escape
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/

/** A JSON string. Most text needs no escape, and testing for one is cheaper than JSON.stringify. */
export const quote = (text: string): string =>
  NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`

export function isJsonText(text: unknown): text is string {
  if (typeof text !== 'string') return false
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** Whether the text begins and ends as JSON does. What lies inside a list or an object is not read. */
export function looksLikeJson(text: string): boolean {
  const last = text.trimEnd().at(-1)
  if (last === '}') return /^\s*\{\s*["}]/.test(text)
  return last === ']' ? /^\s*\[/.test(text) : isJsonText(text)
}

export interface Member {
  key: string
  /** Where the member starts, where its value does, and where both end. */
  start: number
  valueStart: number
  end: number
}

/** The place after the string that opens at `start`. A pattern would run out of stack on many escapes. */
function endOfString(json: string, start: number): number {
  let at = start + 1
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1
  return at + 1
}

/** The members of a serialized object. It works on the text, because a parse would round large integers. */
export function membersOf(json: string): Member[] {
  const members: Member[] = []
  let depth = 0
  let open: Omit<Member, 'end'> | undefined
  for (let at = 0; at < json.length; at++) {
    const mark = json[at]
    if (mark === '"') {
      const end = endOfString(json, at)
      open ??= {
        key: JSON.parse(json.slice(at, end)),
        start: at,
        valueStart: json.indexOf(':', end) + 1
      }
      at = end - 1
    } else if (open && depth === 1 && (mark === ',' || mark === '}')) {
      members.push({ ...open, end: at })
      open = undefined
    } else if (mark === '{' || mark === '[') depth++
    else if (mark === '}' || mark === ']') depth--
  }
  return members
}

/** The text of some of an object's members, without braces. */
export const joinMembers = (json: string, members: Member[]): string =>
  members.map(({ start, end }) => json.slice(start, end)).join(',')

/** Takes a key out of a serialized object, and returns its value's text and the rest. */
export function extractMember(
  json: string,
  key: string
): { value: string; rest: string } | undefined {
  const members = membersOf(json)
  const taken = members.find((member) => member.key === key)
  if (!taken) return undefined
  const others = members.filter((member) => member !== taken)
  return {
    value: json.slice(taken.valueStart, taken.end).trim(),
    rest: `{${joinMembers(json, others)}}`
  }
}
