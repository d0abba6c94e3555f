import type { Resolve } from '../../../schemas/json-schema/references.js'
import { type AjvError, originalsOf } from './ajv-error.js'
import { allowedIssue, type Issue } from './issue.js'
import { causes, listedIn, literalsOf, type Rules, requiredIn, rulesAt, typesOf } from './rules.js'
import {
  branchLikeness,
  hasType,
  isAmong,
  mayBeScalar,
  missingIn,
  namesIn
} from './score-branch.js'

/** A value that met a union, and the errors that were reported at its own path. */
export interface Meeting {
  value: unknown
  errors: AjvError[]
  resolve: Resolve
}

/** The branch that the caller meant, or what to say if there is none. Its path starts at the value. */
export type Verdict = { rules: Rules } | { issue: Issue }

const REFUSALS = new Set<unknown>(['type', 'const', 'enum'])

const isRefusal = (error: AjvError): boolean =>
  originalsOf(error).some(({ keyword }) => REFUSALS.has(keyword))

function whatIsAllowed(branches: Rules[]): Issue {
  const literals = branches.map(listedIn)
  const types = branches.flatMap((rules, index) => (literals[index] ? [] : typesOf(rules)))
  return allowedIssue(
    [],
    types,
    literals.flatMap((values) => values ?? [])
  )
}

/** Whether each branch lists literals, and the lists that differ share none. */
function isTag(lists: Array<unknown[] | undefined>): lists is unknown[][] {
  if (lists.includes(undefined)) return false
  const distinct = [...new Map(lists.map((list) => [JSON.stringify(list), list])).values()]
  const literals = distinct.flat().map(String)
  return distinct.length > 1 && new Set(literals).size === literals.length
}

/** Keeps the branches whose tag the value has. */
function byTag(
  branches: Rules[],
  value: Record<string, unknown>,
  resolve: Resolve
): Rules[] | Issue {
  for (const name of namesIn(branches[0] as Rules)) {
    const lists = branches.map((rules) => literalsOf(rulesAt(rules, name, false, resolve), resolve))
    if (!isTag(lists)) continue
    if (!Object.hasOwn(value, name)) {
      if (!branches.every((rules) => requiredIn(rules).includes(name))) continue
      return {
        segments: [name],
        message: 'is required',
        code: 'required',
        params: { missingProperty: name }
      }
    }
    const tagged = branches.filter((_, index) => isAmong(lists[index] as unknown[], value[name]))
    if (!tagged.length) return { ...allowedIssue([], [], lists.flat()), segments: [name] }
    return tagged.length > 1 ? byTag(tagged, value, resolve) : tagged
  }
  return branches
}

function chooseContainer(
  branches: Rules[],
  value: Record<string, unknown>,
  resolve: Resolve
): Verdict {
  const tagged = Array.isArray(value) ? branches : byTag(branches, value, resolve)
  if (!Array.isArray(tagged)) return { issue: tagged }
  const scores = tagged.map((rules) =>
    tagged.length > 1 ? branchLikeness(rules, value, resolve) : 0
  )
  const best = Math.max(...scores)
  const tied = tagged.filter((_, index) => scores[index] === best)
  const lacking = [...new Set(tied.map((rules) => missingIn(rules, value).join(' and ')))]
  if (lacking.length === 1) return { rules: tied[0] as Rules }
  if (lacking.includes(''))
    return { rules: tied.find((rules) => !missingIn(rules, value).length) as Rules }
  const separator = lacking.some((names) => names.includes(' and ')) ? ', or ' : ' or '
  return { issue: { segments: [], message: `must have ${lacking.join(separator)}`, code: 'anyOf' } }
}

function chooseScalar(branches: Rules[], errors: AjvError[]): Verdict {
  const failures = branches.map((rules) => errors.find((error) => causes(rules, error)))
  // With no error from it, a branch has passed, and so has the union.
  const passed = branches.find((_, index) => !failures[index])
  const messages = [...new Set(failures.map((error) => `${error?.message}`))]
  if (passed || messages.length === 1) return { rules: passed ?? (branches[0] as Rules) }
  return {
    issue: {
      segments: [],
      message: messages.join(' or ').replaceAll(' or must ', ' or '),
      code: 'anyOf'
    }
  }
}

/**
 * Ajv tries each branch only up to its first error, so the errors alone cannot tell which one was
 * meant. The value can.
 */
export function chooseBranch(branches: Rules[], { value, errors, resolve }: Meeting): Verdict {
  const refusals = errors.filter(isRefusal)
  const open = branches.filter(
    (rules) =>
      !refusals.some((error) => causes(rules, error)) &&
      (mayBeScalar(value) || hasType(rules, value))
  )
  if (!open.length) return { issue: whatIsAllowed(branches) }
  return mayBeScalar(value)
    ? chooseScalar(open, errors)
    : chooseContainer(open, value as Record<string, unknown>, resolve)
}
