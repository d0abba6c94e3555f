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

/**
 * Takes a key out of a serialized object, and returns its value's text and the rest.
 * It works on the text, because a parse would round large integers.
 */
export function takeMember(json: string, key: string): [value: string, rest: string] | undefined {
  const name = JSON.stringify(key)
  let depth = 0
  let start = 0
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    if (depth === 1 && (token === ',' || token === '}')) {
      const member = json.slice(start + 1, index).trim()
      if (member.startsWith(name)) {
        const value = member.slice(member.indexOf(':', name.length) + 1).trim()
        const rest =
          token === ','
            ? json.slice(0, start + 1) + json.slice(index + 1)
            : json.slice(0, json[start] === ',' ? start : start + 1) + json.slice(index)
        return [value, rest]
      }
      start = index
    }
    if (token === '{' || token === '[') {
      if (depth++ === 0) start = index
    } else if (token === '}' || token === ']') {
      depth--
    }
  }
  return undefined
}
