import { detailsInData, templatesOf } from '../../schemas/declaration/fields-of.js'
import {
  type Format,
  type Outcome,
  outcomeOf,
  specOf,
  type Template,
  type TemplateName,
  type TimeUnit,
  USUAL_STATUS
} from '../../schemas/declaration/template.js'
import { ParseError } from './errors.js'
import { isMembers, isText, type Members } from './json.js'
import { looksLikeProblem, PROBLEM_TYPE, withoutMistyped } from './problem-details.js'
import { readDetails } from './read-details.js'
import type { Result } from './result.js'
import { Reading } from './template-match.js'

/** What is known of a body from outside it. */
export interface Circumstances {
  status?: number | undefined
  mediaType?: string | undefined
  unit: TimeUnit
}

const JSON_TYPE = 'application/json'

export function parseJson(text: string): unknown {
  try {
    // Trimming also drops a byte-order mark.
    return JSON.parse(text.trim())
  } catch {
    throw new ParseError('body', 'whole JSON', text)
  }
}

/** True or false where the media type is one that the format has for only failures or only successes. */
function isFailureType(
  { successType = JSON_TYPE, failureType = JSON_TYPE }: Format,
  mediaType?: string
): boolean | undefined {
  if (successType === failureType || ![successType, failureType].includes(mediaType as string))
    return undefined
  return mediaType === failureType
}

/** The first reading that fits. Else the one that came closest, with its error. */
const firstThatFits = (readings: Reading[]): Reading =>
  readings.find(({ error }) => !error) ??
  readings.reduce((best, next) => (next.passed > best.passed ? next : best))

/** Where no status tells a fail from an error, the details do, or a fallback that only one has, or a code that is a status. */
function likeliestFailure(readings: Reading[]): Reading {
  const [first, ...others] = readings.filter(({ error }) => !error)
  if (!first) return firstThatFits(readings)
  const isLikelier = ({ name, fallbacks, result }: Reading): boolean =>
    name === 'error' && (fallbacks > first.fallbacks || /^5\d\d$/.test(`${result.code}`))
  return (first.name !== 'invalid' && others.find(isLikelier)) || first
}

function choose(
  format: Format,
  body: unknown,
  { status, mediaType, unit }: Circumstances
): Reading {
  const isProblem = format.failureType === PROBLEM_TYPE
  const read = (name: TemplateName): Reading =>
    new Reading(
      name,
      unit,
      isProblem && name !== 'success' && name !== 'paged' ? withoutMistyped(body) : body
    ).readAll(format[name] as Template)
  // A variant has more to it than its outcome's own template, so it is tried first.
  const readAs = (...outcomes: Outcome[]): Reading[] =>
    outcomes.flatMap((outcome) => templatesOf(format, outcome).reverse().map(read))

  // A failure status never reads as a success.
  if (status !== undefined && status >= 400)
    return firstThatFits(readAs(...new Set([outcomeOf(status), 'fail', 'error'] as const)))

  // Some servers send failures with a 200, and a success that is bare data would match them too.
  const success = firstThatFits(readAs('success'))
  const isBare = specOf(format[success.name]) !== undefined
  const byType =
    isFailureType(format, mediaType) ?? (isProblem && isBare ? looksLikeProblem(body) : undefined)
  const mayHideFailure = format.alwaysOk || (isBare && status === undefined)
  if (!success.error && (byType === false || (byType === undefined && !mayHideFailure)))
    return success

  const failure = likeliestFailure(readAs('fail', 'error'))
  if (byType) return failure
  if (success.error) return firstThatFits([success, failure])
  const isTelling =
    !failure.error &&
    !failure.hasSurplus &&
    (failure.passed > success.passed || failure.result.status > 0)
  return isTelling ? failure : success
}

/** In a format that puts details where the data would be, the data may be either. */
function readDetailsInData(format: Format, result: Result): void {
  const { data, status, message } = result
  const style = detailsInData(format)
  if (style !== 'map') {
    if (style && Array.isArray(data)) result.details = readDetails(data)
    return
  }
  if (!isMembers(data) || (status !== 400 && status !== 422)) return
  // JSend tells a plain message in the data too. A detail's words go on from the name of its field.
  const holdsMessage = message !== null && data.message === message
  if (
    holdsMessage &&
    Object.keys(data).length === 1 &&
    !/^(?:is |must |Invalid input)/.test(message)
  )
    return
  result.details = readDetails(data)
  if (holdsMessage) result.message = null
}

/** Reads a parsed body into one shape whatever the format. Throws a `ParseError` when it is not in that format. */
export function readBody(format: Format, body: unknown, circumstances: Circumstances): Result {
  const { result, error, name } = choose(format, body, circumstances)
  if (error) throw error
  const told = result.status
  result.status =
    (format.alwaysOk && told) || circumstances.status || told || USUAL_STATUS[result.outcome]
  if (name === 'fail' && !result.details.length) readDetailsInData(format, result)
  if (!result.ok && format.failureType === PROBLEM_TYPE) {
    // Every member is optional, so the errors of plain Fastify and its like pass for problems too.
    const { type, message } = body as Members
    if (isText(type)) result.type = type
    if (isText(message)) result.message ??= message
  }
  return result
}
