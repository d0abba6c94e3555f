import { isObject } from '../../../schemas/declaration/template.js'
import { pathText } from '../../writer/details-text.js'
import type { Problem } from '../failure.js'
import { cut, MAX_DETAIL_LENGTH, MAX_DETAILS } from '../limits.js'

const PARTS = new Set<unknown>(['body', 'querystring', 'params', 'headers'])

/** An entry of Ajv's error list, which other validators' Fastify adapters imitate. */
interface Issue {
  instancePath?: string
  message?: string
  params?: Record<string, unknown>
}

function segmentsOf(pointer = ''): string[] {
  if (pointer.length < 2) return []
  const segments = pointer.slice(1).split('/')
  return pointer.includes('~')
    ? segments.map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'))
    : segments
}

/** A missing or surplus property is reported on its parent. Each becomes a detail of its own. */
function addProblems(problems: Problem[], part: string, issue: Issue): void {
  const segments = segmentsOf(issue.instancePath)
  const params = issue.params ?? {}
  const missing = params.missingProperty ?? params.requiredProperties
  const named = missing ?? params.additionalProperty ?? params.additionalProperties
  const told = `${issue.message ?? 'is not valid'}`
  if (named === undefined) {
    problems.push({ in: part, segments, message: cut(told, MAX_DETAIL_LENGTH) })
    return
  }
  const message = missing === undefined ? 'is not allowed' : 'is required'
  for (const name of Array.isArray(named) ? named : [named]) {
    if (problems.length < MAX_DETAILS) {
      problems.push({ in: part, segments: [...segments, `${name}`], message })
    }
  }
}

/** The details of a request's validation failure, if that is what the error is. */
export function problemsOf(error: Record<string, unknown>): Problem[] | undefined {
  const part = error.validationContext as string
  if (!PARTS.has(part)) return undefined
  // An `$async` schema rejects with Ajv's own error, which keeps the list elsewhere.
  const issues = Array.isArray(error.validation) ? error.validation : error.errors
  if (!Array.isArray(issues)) return undefined
  const problems: Problem[] = []
  for (const issue of issues) {
    if (problems.length === MAX_DETAILS) break
    if (isObject(issue)) addProblems(problems, part, issue)
  }
  return problems.length ? problems : undefined
}

/** A detail as a sentence that names its field. */
export function sentenceOf(problem: Problem): string {
  const subject = pathText(problem) || problem.in
  // Ajv's messages continue a sentence ("must be string"); Zod's and TypeBox's start one.
  return `${subject}${/^[a-z]/.test(problem.message) ? '' : ':'} ${problem.message}`
}
