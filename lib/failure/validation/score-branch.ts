import { isObject } from '../../../schemas/declaration/template.js'
import type { Resolve } from '../../../schemas/json-schema/references.js'
import {
  branchesOf,
  listedIn,
  propertiesOf,
  type Rules,
  requiredIn,
  rulesAt,
  typesOf,
  unionsIn
} from './rules.js'

// Bounds, so that the time for one union does not grow with the request.
const DEPTH = 3
const ITEMS = 8

export function hasType(rules: Rules, value: unknown): boolean {
  const types = typesOf(rules)
  const type = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value
  return (
    !types.length || types.includes(type) || (Number.isInteger(value) && types.includes('integer'))
  )
}

/** While it tries a branch, Ajv may change a scalar in place: to another type, or to a list of one. */
export const mayBeScalar = (value: unknown): boolean =>
  !isObject(value) || (Array.isArray(value) && value.length === 1 && !isObject(value[0]))

export const isAmong = (literals: unknown[], value: unknown): boolean =>
  mayBeScalar(value) &&
  literals.some((literal) => !isObject(literal) && `${literal}` === `${value}`)

export const namesIn = (rules: Rules): string[] => [
  ...new Set(rules.flatMap((schema) => Object.keys(propertiesOf(schema))))
]

export const missingIn = (rules: Rules, value: object): string[] =>
  Array.isArray(value) ? [] : requiredIn(rules).filter((name) => !Object.hasOwn(value, name))

/** A score for how much a value looks like what the rules describe. It does not validate. */
function likeness(rules: Rules, value: unknown, resolve: Resolve, depth: number): number {
  const [union] = unionsIn(rules)
  const choices = union
    ? branchesOf(union, resolve, new Set()).map((branch) => [...rules, ...branch])
    : [rules]
  return Math.max(...choices.map((choice) => branchLikeness(choice, value, resolve, depth)))
}

export function branchLikeness(
  rules: Rules,
  value: unknown,
  resolve: Resolve,
  depth = DEPTH
): number {
  if (!hasType(rules, value)) return -1
  if (!isObject(value)) {
    const literals = listedIn(rules)
    return !literals || isAmong(literals, value) ? 1 : -1
  }
  if (depth === 0) return 1
  const isList = Array.isArray(value)
  const keys = isList
    ? Object.keys(value.slice(0, ITEMS))
    : [...new Set([...namesIn(rules), ...requiredIn(rules)])].filter((name) =>
        Object.hasOwn(value, name)
      )
  let score = 1 - missingIn(rules, value).length / 4
  for (const key of keys) {
    const inner = likeness(rulesAt(rules, key, isList, resolve), value[key], resolve, depth - 1)
    // A key that the branch knows counts for it. What lies under the key only tips the balance.
    score += 2 + inner / (1 + Math.abs(inner)) / 4
  }
  return score
}
