// Scores how closely a value resembles a branch of a union. The score only ranks the branches,
// and is not a validation.
import { isObject } from '../../../schemas/declaration/template.js'
import type { Resolve } from '../../../schemas/json-schema/references.js'
import {
  type AppliedSchemas,
  type Branch,
  expandUnion,
  getChildSchemas,
  getLiterals,
  getPropertyNames,
  getRequiredNames,
  getTypes,
  getUnions
} from './applied-schemas.js'

// These limits keep the time for one union from growing with the size of the request.
const MAX_DEPTH = 3
const MAX_ITEMS = 8

const MATCH = 1
const MISMATCH = -1
const KNOWN_KEY_BONUS = 2
const MISSING_KEY_PENALTY = 0.25
/** The most that the value under a key can add or subtract. It is small, to only break ties. */
const CHILD_WEIGHT = 0.25

function jsonTypeOf(value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}

export function allowsTypeOf(schemas: AppliedSchemas, value: unknown): boolean {
  const types = getTypes(schemas)
  if (types.length === 0 || types.includes(jsonTypeOf(value))) return true
  return Number.isInteger(value) && types.includes('integer')
}

/**
 * Returns whether the client may have sent this value as a scalar. Ajv coerces the request in
 * place while it tries each branch, so a scalar may by now be an array of one item.
 */
export const mayBeScalar = (value: unknown): boolean =>
  !isObject(value) || (Array.isArray(value) && value.length === 1 && !isObject(value[0]))

/** Compares as strings, because Ajv may have coerced the value to another type. */
export const matchesLiteral = (literals: unknown[], value: unknown): boolean =>
  mayBeScalar(value) &&
  literals.some((literal) => !isObject(literal) && `${literal}` === `${value}`)

/** Returns the required properties that the value does not have. */
export function getMissingNames(schemas: AppliedSchemas, value: object): string[] {
  if (Array.isArray(value)) return []
  return getRequiredNames(schemas).filter((name) => !Object.hasOwn(value, name))
}

/** Returns an array's first indexes, or the keys of an object that the branch declares. */
function getKeysToScore(branch: Branch, value: object): string[] {
  if (Array.isArray(value)) return Object.keys(value.slice(0, MAX_ITEMS))
  const declaredNames = new Set([...getPropertyNames(branch), ...getRequiredNames(branch)])
  return [...declaredNames].filter((name) => Object.hasOwn(value, name))
}

/** Scores a property or an item. If its schema is a union, the best branch gives the score. */
function scoreChild(
  schemas: AppliedSchemas,
  value: unknown,
  resolve: Resolve,
  depth: number
): number {
  const [union] = getUnions(schemas)
  if (!union) return scoreBranch(schemas, value, resolve, depth)
  const scores = expandUnion(union, resolve).map((branch) =>
    scoreBranch([...schemas, ...branch], value, resolve, depth)
  )
  return Math.max(...scores)
}

/** Returns a score that is higher the more the value resembles the branch. */
export function scoreBranch(
  branch: Branch,
  value: unknown,
  resolve: Resolve,
  depth = MAX_DEPTH
): number {
  if (!allowsTypeOf(branch, value)) return MISMATCH
  if (!isObject(value)) {
    const literals = getLiterals(branch)
    return !literals || matchesLiteral(literals, value) ? MATCH : MISMATCH
  }
  if (depth === 0) return MATCH

  let score = MATCH - getMissingNames(branch, value).length * MISSING_KEY_PENALTY
  for (const key of getKeysToScore(branch, value)) {
    const childSchemas = getChildSchemas(branch, key, Array.isArray(value), resolve)
    const childScore = scoreChild(childSchemas, value[key], resolve, depth - 1)
    // The division scales any score into the range from -1 to 1.
    const scaledChildScore = childScore / (1 + Math.abs(childScore))
    score += KNOWN_KEY_BONUS + scaledChildScore * CHILD_WEIGHT
  }
  return score
}
