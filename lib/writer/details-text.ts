import type { DetailsStyle } from '../../schemas/declaration/template.js'
import { type Problem, pathText } from '../failure/failure.js'
import { cut, MAX_DETAIL_LENGTH } from '../failure/limits.js'
import { quote } from './json-text.js'

function pointerText({ segments }: Problem): string {
  const tokens = segments.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`)
  return cut(tokens.join(''), MAX_DETAIL_LENGTH)
}

/** Validation details as JSON text. */
export function detailsText(problems: Problem[], style: DetailsStyle = 'list'): string {
  let text = ''
  const seen = style === 'map' ? new Set<string>() : undefined
  for (const problem of problems) {
    const message = quote(problem.message)
    const separator = text && ','
    if (seen) {
      const path = pathText(problem) || problem.in
      if (!seen.has(path)) text += `${separator}${quote(path)}:${message}`
      seen.add(path)
    } else if (style === 'list') {
      text += `${separator}{"in":"${problem.in}","path":${quote(pathText(problem))},"message":${message}}`
    } else {
      text += `${separator}{"detail":${message},"in":"${problem.in}","pointer":${quote(pointerText(problem))}}`
    }
  }
  return seen ? `{${text}}` : `[${text}]`
}
