// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones JSON must escape
const NEEDS_ESCAPE = /["\\\u0000-\u001f\ud800-\udfff]/

/** A JSON string. Most text needs no escape, and testing for one is cheaper than JSON.stringify. */
export const quote = (text: string): string =>
  NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`

export function isJsonText(text: unknown): text is string {
  try {
    JSON.parse(text as string)
    return typeof text === 'string'
  } catch {
    return false
  }
}

/** Whether the text begins and ends as JSON does. What lies inside a list or an object is not read. */
export function hasJsonEnds(text: string): boolean {
  const last = text.trimEnd().at(-1)
  if (last === '}') return /^\s*\{\s*["}]/.test(text)
  return last === ']' ? /^\s*\[/.test(text) : isJsonText(text)
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]/g

interface Member {
  key: string
  /** The text of its value, and of the whole member. */
  value: string
  text: string
}

/** The members of a serialized object. It works on the text, because a parse would round large integers. */
export function membersOf(json: string): Member[] {
  const members: Member[] = []
  let depth = 0
  let key: RegExpExecArray | undefined
  for (const token of json.matchAll(TOKEN)) {
    const [mark] = token
    if (depth === 1 && key && (mark === ',' || mark === '}')) {
      const text = json.slice(key.index, token.index)
      const value = text.slice(text.indexOf(':', key[0].length) + 1).trim()
      members.push({ key: JSON.parse(key[0]), value, text })
      key = undefined
    }
    if (mark === '{' || mark === '[') depth++
    else if (mark === '}' || mark === ']') depth--
    else if (mark !== ',') key ??= token
  }
  return members
}

/** Takes a key out of a serialized object, and returns its value's text and the rest. */
export function takeMember(json: string, key: string): [value: string, rest: string] | undefined {
  const members = membersOf(json)
  const taken = members.find((member) => member.key === key)
  const rest = members.filter((member) => member !== taken).map(({ text }) => text)
  return taken && [taken.value, `{${rest}}`]
}
