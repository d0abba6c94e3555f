import { objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { allowedIssue, type Issue, textIn } from './issue.js'

/** An issue of Zod 4. Its path starts at the value that the enclosing union was given. */
type ZodIssue = Record<string, unknown>

const pathOf = ({ path }: ZodIssue): string[] => (Array.isArray(path) ? path.map(String) : [])

const isLiteralAt = (issue: ZodIssue, depth: number): boolean =>
  issue.code === 'invalid_value' && pathOf(issue).length === depth

/** The value is not even of the branch's type. */
const isRefusal = (issue: ZodIssue): boolean =>
  isLiteralAt(issue, 0) || (issue.code === 'invalid_type' && !pathOf(issue).length)

const valuesIn = (issues: ZodIssue[]): unknown[] => issues.flatMap(({ values }) => values ?? [])

/** The branches of a union, with those of a union that is one of them. */
function branchesOf(union: ZodIssue): ZodIssue[][] {
  return (Array.isArray(union.errors) ? union.errors : []).map(objectsIn).flatMap((issues) => {
    const inner =
      issues.length === 1 && !pathOf(issues[0] as ZodIssue).length
        ? branchesOf(issues[0] as ZodIssue)
        : []
    return inner.length ? inner : [issues]
  })
}

/** The issues of the branch that the caller meant, or one that says what is allowed. */
function choose(branches: ZodIssue[][], segments: string[]): ZodIssue[] | Issue {
  const open = branches.filter((issues) => !issues.some(isRefusal))
  if (!open.length) {
    const refusals = branches.flat().filter(isRefusal)
    return allowedIssue(
      segments,
      refusals.flatMap(({ expected }) => expected ?? []),
      valuesIn(refusals)
    )
  }
  const tagsOf = (issues: ZodIssue[]): ZodIssue[] => issues.filter((issue) => isLiteralAt(issue, 1))
  for (const tag of open.length > 1 ? tagsOf(open[0] as ZodIssue[]) : []) {
    const wrong = open.flatMap((issues) =>
      tagsOf(issues).filter((other) => pathOf(other)[0] === pathOf(tag)[0])
    )
    const isTag = new Set(wrong.map(({ message }) => message)).size > 1
    if (isTag && wrong.length === open.length)
      return allowedIssue([...segments, ...pathOf(tag)], [], valuesIn(wrong))
  }
  // A wrong tag weighs more than any number of other issues, and a deeper issue weighs less.
  const cost = (issues: ZodIssue[]): number =>
    tagsOf(issues).length * 1e6 +
    issues.reduce((sum, issue) => sum + 1 / (1 + pathOf(issue).length), 0)
  const [best, second] = open.toSorted((a, b) => cost(a) - cost(b)) as [ZodIssue[], ZodIssue[]?]
  const placesOf = (issues: ZodIssue[]): string =>
    issues.map((issue) => pathOf(issue).join('.')).join(' and ')
  if (!second || cost(best) < cost(second) || placesOf(best) === placesOf(second)) return best
  const tied = open.filter((issues) => cost(issues) === cost(best)).map(placesOf)
  return {
    segments,
    message: `must have a valid ${[...new Set(tied)].join(', or ')}`,
    code: 'invalid_union'
  }
}

/** `segments` is the whole path of the issue. */
export function* issuesOfZodIssue(
  issue: ZodIssue,
  segments: string[] = pathOf(issue)
): Generator<Issue> {
  const message = `${issue.message}`
  const branches = branchesOf(issue)
  // Zod's own words for a union, in any language, begin those for a wrong type.
  const isStock =
    message === 'Invalid input' ||
    branches.flat().some((inner) => `${inner.message}`.startsWith(message))
  const chosen = branches.length && isStock ? choose(branches, segments) : undefined
  if (Array.isArray(chosen)) {
    for (const inner of chosen) yield* issuesOfZodIssue(inner, [...segments, ...pathOf(inner)])
  } else if (chosen && message === 'Invalid input') {
    yield chosen
  } else {
    const {
      code,
      path: _path,
      message: _message,
      errors: _errors,
      input: _input,
      ...params
    } = issue
    yield { segments, message, code: textIn(code), params }
  }
}
