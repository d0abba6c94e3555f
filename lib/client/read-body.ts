import { allFieldsOf, detailsInData } from '../../schemas/declaration/fields-of.js'
import { DEFAULT_STATUS, type Format } from '../../schemas/declaration/template.js'
import { type Circumstances, chooseTemplate } from './choose-template.js'
import { ParseError } from './errors.js'
import { isMembers, isText, type Members } from './json.js'
import { PROBLEM_TYPE } from './problem-details.js'
import { readDetails } from './read-details.js'
import type { Result } from './result.js'

export function parseJson(text: string): unknown {
  try {
    // Trimming also drops a byte-order mark. The padding keeps the places in the parser's message true.
    return JSON.parse(text.trim().padStart(text.trimEnd().length))
  } catch (error) {
    throw new ParseError('body', 'whole JSON', text, (error as Error).message)
  }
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

/** A body's code may be one of Fastify's, or the status that `field.codeOrStatus` writes for none. */
function isNotTheApplications(format: Format, { errorCode, status }: Result): boolean {
  const mayBeStatus = status < 400 ? /^[45]\d\d$/.test(`${errorCode}`) : errorCode === `${status}`
  return (
    `${errorCode}`.startsWith('FST_') ||
    (mayBeStatus && allFieldsOf(format).some(({ sign }) => sign))
  )
}

/** Reads a parsed body into one shape whatever the format. Throws a `ParseError` when it is not in that format. */
export function readBody(format: Format, body: unknown, circumstances: Circumstances): Result {
  const { result, error, name } = chooseTemplate(format, body, circumstances)
  if (error) throw error
  const told = result.status
  result.status =
    (format.alwaysOk && told) || circumstances.status || told || DEFAULT_STATUS[result.outcome]
  if (isNotTheApplications(format, result)) result.errorCode = null
  if (name === 'fail' && !result.details.length) readDetailsInData(format, result)
  if (!result.ok && format.failureType === PROBLEM_TYPE) {
    // Every member is optional, so the errors of plain Fastify and its like pass for problems too.
    const { type, message } = body as Members
    if (isText(type)) result.type = type
    if (isText(message)) result.message ??= message
  }
  return result
}
