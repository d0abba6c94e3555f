// Writes validation problems as the details that a client receives.

import type { DetailParts, FieldSpec } from '../../schemas/declaration/template.js'
import { quote } from '../base/json-text.js'
import { formatPath, formatProblem, type ValidationProblem } from '../failure/failure.js'
import { MAX_DETAIL_LENGTH, truncate } from '../failure/limits.js'

/** Returns the problem's path as an RFC 6901 JSON Pointer. */
function pointerOf({ segments }: ValidationProblem): string {
  const tokens = segments.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`)
  return truncate(tokens.join(''), MAX_DETAIL_LENGTH)
}

/** Returns the keys of the problem's path, cut off where they exceed the length limit. */
function segmentsOf({ segments }: ValidationProblem): string[] {
  const kept: string[] = []
  let remaining = MAX_DETAIL_LENGTH
  for (const key of segments) {
    if (remaining <= 0) break
    kept.push(truncate(key, remaining))
    remaining -= key.length + 1
  }
  return kept
}

/** For each `field.detail.*`, the function that reads its value from a problem. */
export const DETAIL_PARTS: {
  [Part in keyof DetailParts]-?: (problem: ValidationProblem) => DetailParts[Part]
} = {
  in: (problem) => problem.in,
  path: formatPath,
  pointer: pointerOf,
  fragment: (problem) => `#${encodeURI(pointerOf(problem).toWellFormed()).replaceAll('#', '%23')}`,
  segments: segmentsOf,
  location: (problem) => [problem.in, ...segmentsOf(problem)],
  message: ({ message }) => message,
  sentence: formatProblem,
  code: ({ code }) => code,
  params: ({ params }) => params
}

/** Writes an object that maps each path to its first message, or to an array of all of them. */
function writeMessagesByPath(problems: ValidationProblem[], allMessages: boolean): string {
  const messages = new Map<string, string[]>()
  for (const problem of problems) {
    const path = formatPath(problem) || problem.in
    messages.set(path, [...(messages.get(path) ?? []), quote(problem.message)])
  }
  const properties = [...messages].map(
    ([path, quoted]) => `${quote(path)}:${allMessages ? `[${quoted.join(',')}]` : quoted[0]}`
  )
  return `{${properties.join(',')}}`
}

const writeCodeAndParams = ({ code, params }: ValidationProblem): string =>
  (code === undefined ? '' : `,"code":${quote(code)}`) +
  (params === undefined ? '' : `,"params":${JSON.stringify(params)}`)

/** Returns the details as JSON text in a built-in style: `list`, `map`, `lists` or `pointers`. */
export function writeDetails(
  problems: ValidationProblem[],
  style: FieldSpec['style'],
  detailCodes?: boolean
): string {
  if (style === 'map' || style === 'lists') return writeMessagesByPath(problems, style === 'lists')
  let items = ''
  for (const problem of problems) {
    const message = quote(problem.message)
    const properties =
      style === 'list'
        ? `"in":"${problem.in}","path":${quote(formatPath(problem))},"message":${message}`
        : `"detail":${message},"in":"${problem.in}","pointer":${quote(pointerOf(problem))}`
    if (items) items += ','
    items += `{${properties}${detailCodes ? writeCodeAndParams(problem) : ''}}`
  }
  return `[${items}]`
}
