// The rules of RFC 9457 (Problem Details). They apply to every format that sends its failures as
// `application/problem+json`, including custom formats.

import { isJsonObject, isString, type JsonObject } from './json.js'
import { readDetails } from './read-details.js'

export const PROBLEM_MEDIA_TYPE = 'application/problem+json'

const isFailureStatus = (status: unknown): boolean =>
  typeof status === 'number' && status >= 400 && status <= 599

function isInvalidMember([name, value]: [string, unknown]): boolean {
  if (name === 'status') return !isFailureStatus(value)
  if (name === 'code') return !isString(value) && typeof value !== 'number'
  return ['type', 'title', 'detail', 'instance'].includes(name) && !isString(value)
}

/** Returns the body without members of the wrong type, which the RFC requires clients to ignore. */
export const omitInvalidMembers = (body: unknown): unknown =>
  isJsonObject(body)
    ? Object.fromEntries(Object.entries(body).filter((member) => !isInvalidMember(member)))
    : body

const isUri = (type: unknown): boolean =>
  isString(type) && /^(?:[a-z][a-z\d+.-]*:|\/)\S/i.test(type)

/**
 * Guesses whether a body is a problem, for use when the media type does not decide. One member is
 * not enough evidence, because ordinary data often has a `title` or a `status`.
 */
export function looksLikeProblem(body: unknown): boolean {
  const { type, title, status, detail, errors }: JsonObject = isJsonObject(body) ? body : {}
  const hasExplanation = isString(title) || isString(detail) || readDetails(errors).length > 0
  return hasExplanation && (isUri(type) || isFailureStatus(status))
}
