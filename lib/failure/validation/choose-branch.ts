// Chooses the branch of one union that the client most likely intended. filter-union-errors.ts
// explains why.
import type { Resolve } from '../../../schemas/json-schema/references.js'
import { type AjvError, getOriginalErrors } from './ajv-error.js'
import {
  type Branch,
  getChildSchemas,
  getLiterals,
  getLiteralsThroughUnion,
  getPropertyNames,
  getRequiredNames,
  getTypes,
  type Union
} from './applied-schemas.js'
import { createMustBeIssue, type Issue } from './issue.js'
import { createErrorFinder, type ErrorFinder } from './match-error.js'
import {
  allowsTypeOf,
  getMissingNames,
  matchesLiteral,
  mayBeScalar,
  scoreBranch
} from './score-branch.js'

/**
 * The intended branch or, if no branch stands out, one issue that describes the whole union.
 * The path of the issue is relative to the union's value.
 */
export type BranchChoice = { branch: Branch } | { issue: Issue }

/** An error with one of these keywords rules a branch out: the value is of another kind. */
const MISMATCH_KEYWORDS = new Set<unknown>(['type', 'const', 'enum'])

const isMismatch = (error: AjvError): boolean =>
  getOriginalErrors(error).some(({ keyword }) => MISMATCH_KEYWORDS.has(keyword))

/** Returns an issue that lists the literals of each branch, or its types if it has no literals. */
function describeAllowedValues(branches: Branch[]): Issue {
  const types = branches.filter((branch) => !getLiterals(branch)).flatMap(getTypes)
  const literals = branches.flatMap((branch) => getLiterals(branch) ?? [])
  return createMustBeIssue([], types, literals)
}

/**
 * Returns whether a property is a discriminator, such as `kind: 'card'`, given its literals in
 * each branch. Branches may have equal lists, but two different lists must not overlap.
 */
function isDiscriminator(lists: Array<unknown[] | undefined>): lists is unknown[][] {
  if (lists.includes(undefined)) return false
  const listsByJson = new Map([...new Set(lists)].map((list) => [JSON.stringify(list), list]))
  const literals = [...listsByJson.values()].flat().map(String)
  return listsByJson.size > 1 && new Set(literals).size === literals.length
}

/**
 * Returns the branches that the value's discriminator selects, or all the branches if they have no
 * discriminator. Returns an issue if the value's discriminator is missing or unknown.
 */
function filterByDiscriminator(
  branches: Branch[],
  value: Record<string, unknown>,
  resolve: Resolve
): Branch[] | Issue {
  // All the branches may have the same large union in one property, such as a time zone.
  const literalsCache = new Map<Union, unknown[] | undefined>()
  for (const name of getPropertyNames(branches[0] as Branch)) {
    const literalsByBranch = branches.map((branch) =>
      getLiteralsThroughUnion(getChildSchemas(branch, name, false, resolve), resolve, literalsCache)
    )
    if (!isDiscriminator(literalsByBranch)) continue
    if (!Object.hasOwn(value, name)) {
      const isRequired = branches.every((branch) => getRequiredNames(branch).includes(name))
      if (!isRequired) continue
      return {
        segments: [name],
        message: 'is required',
        code: 'required',
        params: { missingProperty: name }
      }
    }
    const selected = branches.filter((_, index) =>
      matchesLiteral(literalsByBranch[index] as unknown[], value[name])
    )
    if (selected.length === 0) return createMustBeIssue([name], [], literalsByBranch.flat())
    // Branches that share this discriminator's value may differ in a second discriminator.
    return selected.length > 1 ? filterByDiscriminator(selected, value, resolve) : selected
  }
  return branches
}

function filterByBestScore(branches: Branch[], value: unknown, resolve: Resolve): Branch[] {
  if (branches.length === 1) return branches
  const scores = branches.map((branch) => scoreBranch(branch, value, resolve))
  const bestScore = Math.max(...scores)
  return branches.filter((_, index) => scores[index] === bestScore)
}

function chooseForObjectOrArray(
  branches: Branch[],
  value: Record<string, unknown>,
  resolve: Resolve
): BranchChoice {
  const selected = Array.isArray(value) ? branches : filterByDiscriminator(branches, value, resolve)
  if (!Array.isArray(selected)) return { issue: selected }
  const best = filterByBestScore(selected, value, resolve)

  // In a tie, a branch wins if the value has all of its required properties.
  const missingByBranch = best.map((branch) => getMissingNames(branch, value).join(' and '))
  const completeBranch = best[missingByBranch.indexOf('')]
  if (completeBranch) return { branch: completeBranch }

  const alternatives = [...new Set(missingByBranch)]
  if (alternatives.length === 1) return { branch: best[0] as Branch }
  const separator = alternatives.some((names) => names.includes(' and ')) ? ', or ' : ' or '
  const message = `must have ${alternatives.join(separator)}`
  return { issue: { segments: [], message, code: 'anyOf' } }
}

function chooseForScalar(branches: Branch[], findError: ErrorFinder): BranchChoice {
  const firstErrors = branches.map(findError)
  // A branch that caused no error has passed, which means that this union has passed too.
  const passedBranch = branches.find((_, index) => !firstErrors[index])
  if (passedBranch) return { branch: passedBranch }

  const messages = [...new Set(firstErrors.map((error) => `${error?.message}`))]
  if (messages.length === 1) return { branch: branches[0] as Branch }
  const message = messages.join(' or ').replaceAll(' or must ', ' or ')
  return { issue: { segments: [], message, code: 'anyOf' } }
}

/**
 * Creates a function that chooses a branch of any union that applies to a value. `errors` are the
 * errors at the value's path. They are not enough to choose by, because by default Ajv stops at the
 * first error of each branch.
 */
export function createBranchChooser(
  value: unknown,
  errors: AjvError[],
  resolve: Resolve
): (branches: Branch[]) => BranchChoice {
  const mismatches = errors.filter(isMismatch)
  const findMismatch = createErrorFinder(mismatches)
  let findError: ErrorFinder | undefined
  // Ajv may have coerced a scalar, so only the errors can show that its type was wrong.
  const isScalar = mayBeScalar(value)

  function isCandidate(branch: Branch): boolean {
    if (findMismatch(branch)) return false
    if (!isScalar) return allowsTypeOf(branch, value)
    // TypeBox stops after eight errors, so a later literal has no error even if the value differs.
    const literals = mismatches.length > 0 ? getLiterals(branch) : undefined
    return !literals || matchesLiteral(literals, value)
  }

  return (branches) => {
    const candidates = branches.filter(isCandidate)
    if (candidates.length === 0) return { issue: describeAllowedValues(branches) }
    if (!isScalar) {
      return chooseForObjectOrArray(candidates, value as Record<string, unknown>, resolve)
    }
    findError ??= createErrorFinder(errors)
    return chooseForScalar(candidates, findError)
  }
}
