import type { DetailParts, FieldSpec } from '../../schemas/declaration/template.js'
import { quote } from '../base/json-text.js'
import { pathText, sentenceOf, type ValidationProblem } from '../failure/failure.js'
import { MAX_DETAIL_LENGTH, truncate } from '../failure/limits.js'

function pointerOf({ segments }: ValidationProblem): string {
  const tokens = segments.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`)
  return truncate(tokens.join(''), MAX_DETAIL_LENGTH)
}

/** As many of the keys as fit the limit on a path. */
function segmentsOf({ segments }: ValidationProblem): string[] {
  const kept: string[] = []
  let room = MAX_DETAIL_LENGTH
  for (const key of segments) {
    if (room <= 0) break
    kept.push(truncate(key, room))
    room -= key.length + 1
  }
  return kept
}

export const DETAIL_PARTS: {
  [Part in keyof DetailParts]-?: (problem: ValidationProblem) => DetailParts[Part]
} = {
  in: (problem) => problem.in,
  path: pathText,
  pointer: pointerOf,
  fragment: (problem) => `#${encodeURI(pointerOf(problem).toWellFormed()).replaceAll('#', '%23')}`,
  segments: segmentsOf,
  location: (problem) => [problem.in, ...segmentsOf(problem)],
  message: ({ message }) => message,
  sentence: sentenceOf,
  code: ({ code }) => code,
  params: ({ params }) => params
}

function mapText(problems: ValidationProblem[], hasAll: boolean): string {
  const messages = new Map<string, string[]>()
  for (const problem of problems) {
    const path = pathText(problem) || problem.in
    messages.set(path, [...(messages.get(path) ?? []), quote(problem.message)])
  }
  const members = [...messages].map(
    ([path, all]) => `${quote(path)}:${hasAll ? `[${all}]` : all[0]}`
  )
  return `{${members}}`
}

const codeText = ({ code, params }: ValidationProblem): string =>
  (code === undefined ? '' : `,"code":${quote(code)}`) +
  (params === undefined ? '' : `,"params":${JSON.stringify(params)}`)

/** Details as JSON text, in one of the ready-made styles. */
export function detailsText(
  problems: ValidationProblem[],
  style: FieldSpec['style'],
  hasCodes?: boolean
): string {
  if (style === 'map' || style === 'lists') return mapText(problems, style === 'lists')
  let text = ''
  for (const problem of problems) {
    const message = quote(problem.message)
    const members =
      style === 'list'
        ? `"in":"${problem.in}","path":${quote(pathText(problem))},"message":${message}`
        : `"detail":${message},"in":"${problem.in}","pointer":${quote(pointerOf(problem))}`
    text += `${text && ','}{${members}${hasCodes ? codeText(problem) : ''}}`
  }
  return `[${text}]`
}
