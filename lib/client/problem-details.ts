import { isMembers, isText, type Members } from './json.js'
import { readDetails } from './read-details.js'

// What RFC 9457 says of every body under its media type, whichever format declares it.

export const PROBLEM_TYPE = 'application/problem+json'

const isFailureStatus = (status: unknown): boolean =>
  typeof status === 'number' && status >= 400 && status <= 599

function isMistyped([name, value]: [string, unknown]): boolean {
  if (name === 'status') return !isFailureStatus(value)
  if (name === 'code') return !isText(value) && typeof value !== 'number'
  return ['type', 'title', 'detail', 'instance'].includes(name) && !isText(value)
}

/** The RFC has a reader ignore a member of the wrong type. */
export const withoutMistyped = (body: unknown): unknown =>
  isMembers(body)
    ? Object.fromEntries(Object.entries(body).filter((member) => !isMistyped(member)))
    : body

const isUri = (type: unknown): boolean => isText(type) && /^(?:[a-z][a-z\d+.-]*:|\/)\S/i.test(type)

/** For where the media type is not known. Data may well have a `title` or a `status` of its own. */
export function looksLikeProblem(body: unknown): boolean {
  const { type, title, status, detail, errors }: Members = isMembers(body) ? body : {}
  const isExplained = isText(title) || isText(detail) || readDetails(errors).length > 0
  return isExplained && (isUri(type) || isFailureStatus(status))
}
