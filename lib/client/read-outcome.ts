import {
  type Format,
  isObject,
  MICROSECONDS,
  type Outcome,
  outcomeOf,
  specOf,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { describe, ParseError, typeOf } from './errors.js'
import { readDetails } from './read-details.js'
import { emptyResult, type Result } from './result.js'

/**
 * The result (its status is 0 unless the body tells one), how many checks passed, and the first
 * that did not. The count finds the template that a faulty body was meant for.
 */
export type Reading = [result: Result, passed: number, error?: ParseError]

/** Reads a body by one outcome's template. */
export function readOutcome(
  format: Format,
  outcome: Outcome,
  body: unknown,
  unit: TimeUnit
): Reading {
  const result = emptyResult(0, outcome)
  let passed = 0
  let error: ParseError | undefined

  // biome-ignore lint/suspicious/noExplicitAny: the field's `type` is checked before any use
  function read(template: unknown, found: any, key: string, isHint?: boolean): unknown {
    const spec = specOf(template)
    const expect = (holds: unknown, expected: string): unknown => {
      if (!holds && !isHint) error ??= new ParseError(key, expected, found)
      if (!error) passed++
      return holds
    }
    if (!spec) {
      return isObject(template)
        ? expect(typeOf(found) === typeOf(template), typeOf(template)) &&
            Object.entries(template).map(([name, child]) =>
              read(child, found[name], `${key}.${name}`, isHint)
            )
        : expect(found === template, describe(template))
    }

    const { kind, sign, names } = spec
    const type = [...spec.types, ...(spec.sureIn ? ['null'] : [])].join('|')
    if (spec.alsoAt) found ??= Object(body)[spec.alsoAt] ?? found
    if (found === spec.or || found == null) {
      return expect(
        spec.optional || spec.lenient || (found !== undefined && /null/.test(type)),
        type
      )
    }
    if (spec.asString && typeOf(found) === 'string' && /^-?\d+$/.test(found)) found = +found
    if (!expect(type.includes(typeOf(found)), type)) return

    if (names)
      expect(names.includes(found) || typeOf(spec.aliases?.[found]) === 'string', names.join('|'))
    if (sign) expect(sign * found > 0, sign > 0 ? '> 0' : '< 0')
    if (kind === 'status') expect(outcomeOf(found) === outcome, `${outcome} status`)
    if (kind in result) (result[kind as 'data'] as unknown) = sign ? sign * found : found
    if (kind === 'statusName') result.code ??= found
    if (kind === 'title' && !result.ok) result.message ??= found
    if (kind === 'own') result.fields = { ...result.fields, [spec.name as string]: found }
    if (kind === 'details') result.details = readDetails(found, spec.style)
    if (kind === 'data') {
      // A format with no place for the message may tell it where the data would be.
      read(spec.or, found, key, true)
      if (outcome === 'fail' && format.validation !== 'none' && !(spec.or && result.message)) {
        result.details = readDetails(found, format.validation)
      }
    }
    if (kind === 'timestamp') {
      const time = Date.parse(spec.style ? `${found}Z`.replace(' ', 'T') : found)
      expect(time >= 0, kind)
      result.timing.resolved ??= (time * 1e3) / MICROSECONDS[unit]
    }
    if (spec.unit) {
      result.timing[kind as 'elapsed'] = (found * MICROSECONDS[spec.unit]) / MICROSECONDS[unit]
    }
    return found
  }

  read(format[outcome], body, 'body')
  return [result, passed, error]
}
