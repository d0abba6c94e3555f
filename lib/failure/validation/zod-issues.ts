// Converts Zod's issues. As in filter-union-errors.ts, a failed union is reduced to the branch that
// the client intended. Zod groups its issues by branch, so the schema is not needed here.
import { objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { createMustBeIssue, type Issue, stringOrUndefined } from './issue.js'

/** An issue of Zod 4. Inside a union, its path is relative to the union's value. */
type ZodIssue = Record<string, unknown>

/** The issues that one branch of a union reported. */
type BranchIssues = ZodIssue[]

const DEFAULT_UNION_MESSAGE = 'Invalid input'

/** A wrong discriminator counts for more than all the other issues of a branch together. */
const WRONG_DISCRIMINATOR_PENALTY = 1e6

const getPath = ({ path }: ZodIssue): string[] => (Array.isArray(path) ? path.map(String) : [])

/** Returns whether the issue rules its branch out: the value has another type or literal value. */
const isMismatch = (issue: ZodIssue): boolean =>
  (issue.code === 'invalid_value' || issue.code === 'invalid_type') && getPath(issue).length === 0

/** Returns whether a direct property has the wrong literal value, as a wrong `kind` would. */
const isWrongLiteralProperty = (issue: ZodIssue): boolean =>
  issue.code === 'invalid_value' && getPath(issue).length === 1

const getAllowedValues = (issues: ZodIssue[]): unknown[] =>
  issues.flatMap(({ values }) => values ?? [])

const getDirectBranches = ({ errors }: ZodIssue): unknown[] => (Array.isArray(errors) ? errors : [])

/**
 * Returns the branches of a union's issue, or an empty array for any other issue. A branch that is
 * itself a union is replaced by its branches.
 */
function getBranches(issue: ZodIssue, branches: BranchIssues[] = []): BranchIssues[] {
  for (const issues of getDirectBranches(issue).map(objectsIn)) {
    const first = issues[0] as ZodIssue
    const isNestedUnion =
      issues.length === 1 && getPath(first).length === 0 && getDirectBranches(first).length > 0
    if (isNestedUnion) getBranches(first, branches)
    else branches.push(issues)
  }
  return branches
}

/** Returns an issue for a discriminator property whose value matches none of the branches. */
function findUnknownDiscriminator(branches: BranchIssues[], segments: string[]): Issue | undefined {
  const wrongLiterals = branches.flat().filter(isWrongLiteralProperty)
  for (const candidate of (branches[0] as BranchIssues).filter(isWrongLiteralProperty)) {
    const name = getPath(candidate)[0] as string
    const issues = wrongLiterals.filter((issue) => getPath(issue)[0] === name)
    // Each message names the expected literal, and a discriminator differs between the branches.
    const isDiscriminator = new Set(issues.map(({ message }) => message)).size > 1
    if (isDiscriminator && issues.length === branches.length) {
      return createMustBeIssue([...segments, name], [], getAllowedValues(issues))
    }
  }
  return undefined
}

/** Returns how far the value is from matching a branch. A deeper issue counts for less. */
function getPenalty(issues: BranchIssues): number {
  const wrongLiteralCount = issues.filter(isWrongLiteralProperty).length
  const issuePenalty = issues.reduce((sum, issue) => sum + 1 / (1 + getPath(issue).length), 0)
  return wrongLiteralCount * WRONG_DISCRIMINATOR_PENALTY + issuePenalty
}

const formatPaths = (issues: BranchIssues): string =>
  issues.map((issue) => getPath(issue).join('.')).join(' and ')

/** Returns the issues of the intended branch or, if none stands out, one issue for the union. */
function chooseBranch(branches: BranchIssues[], segments: string[]): BranchIssues | Issue {
  const candidates = branches.filter((issues) => !issues.some(isMismatch))
  if (candidates.length === 0) {
    const mismatches = branches.flat().filter(isMismatch)
    const types = mismatches.flatMap(({ expected }) => expected ?? [])
    return createMustBeIssue(segments, types, getAllowedValues(mismatches))
  }
  if (candidates.length === 1) return candidates[0] as BranchIssues

  const discriminatorIssue = findUnknownDiscriminator(candidates, segments)
  if (discriminatorIssue) return discriminatorIssue

  const penalties = candidates.map(getPenalty)
  const lowestPenalty = Math.min(...penalties)
  const tied = candidates.filter((_, index) => penalties[index] === lowestPenalty)
  const tiedPaths = tied.map(formatPaths)
  // If the two best branches fail at the same paths, either one points to the right fields.
  if (tied.length === 1 || tiedPaths[0] === tiedPaths[1]) return tied[0] as BranchIssues
  return {
    segments,
    message: `must have a valid ${[...new Set(tiedPaths)].join(', or ')}`,
    code: 'invalid_union'
  }
}

/** Converts a Zod issue. `segments` is its full path, from the root of the validated value. */
export function* convertZodIssue(
  issue: ZodIssue,
  segments: string[] = getPath(issue)
): Generator<Issue> {
  const message = `${issue.message}`
  const branches = getBranches(issue)
  // In each of Zod's languages, the message for a wrong type starts with the message for a union.
  const hasDefaultMessage =
    message === DEFAULT_UNION_MESSAGE ||
    branches.flat().some((branchIssue) => `${branchIssue.message}`.startsWith(message))
  const choice = branches.length && hasDefaultMessage ? chooseBranch(branches, segments) : undefined

  if (Array.isArray(choice)) {
    for (const branchIssue of choice) {
      yield* convertZodIssue(branchIssue, [...segments, ...getPath(branchIssue)])
    }
  } else if (choice && message === DEFAULT_UNION_MESSAGE) {
    // The plugin's message is in English, so it replaces only Zod's English message.
    yield choice
  } else {
    const {
      code,
      path: _path,
      message: _message,
      errors: _errors,
      input: _input,
      ...params
    } = issue
    yield { segments, message, code: stringOrUndefined(code), params }
  }
}
