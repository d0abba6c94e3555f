// Turns a body into a `Result`: parses the JSON, matches it against the format's templates, and
// fills in what the template alone cannot decide.

import { allFieldsOf, detailsStyleInData } from '../../schemas/declaration/inspect-format.js'
import { DEFAULT_STATUS, type Format } from '../../schemas/declaration/template.js'
import { chooseTemplate, type ReadContext } from './choose-template.js'
import { ParseError } from './errors.js'
import { isJsonObject, isString, type JsonObject } from './json.js'
import { PROBLEM_MEDIA_TYPE } from './problem-details.js'
import { readDetails } from './read-details.js'
import type { Result } from './result.js'

/** Matches the start of a typical validation message, such as "is required". */
const VALIDATION_MESSAGE = /^(?:is |must |Invalid input)/

export function parseJson(text: string): unknown {
  try {
    // `trim` also removes a byte-order mark. The padding replaces what was removed from the start,
    // so that the position in a syntax error still refers to the original text.
    return JSON.parse(text.trim().padStart(text.trimEnd().length))
  } catch (error) {
    throw new ParseError('body', 'valid JSON', text, (error as Error).message)
  }
}

/**
 * Some formats send validation details in a fail's data field. Sets `result.details` if the data
 * looks like validation details rather than application data.
 */
function readDetailsInData(format: Format, result: Result): void {
  const { data, status, message } = result
  const style = detailsStyleInData(format)
  if (style !== 'map') {
    if (style && Array.isArray(data)) result.details = readDetails(data)
    return
  }
  // Any object of strings looks like a map of details, so the status must suggest validation too.
  if (!isJsonObject(data) || (status !== 400 && status !== 422)) return
  // JSend sends a fail's message as `data: { message }`. A validation error for a property named
  // "message" has the same shape, so only the wording can distinguish the two.
  const isMessageFromData = message !== null && data.message === message
  const isPlainMessage =
    isMessageFromData && Object.keys(data).length === 1 && !VALIDATION_MESSAGE.test(message)
  if (isPlainMessage) return
  result.details = readDetails(data)
  if (isMessageFromData) result.message = null
}

/**
 * Returns true if the code in the body did not come from the application. Such a code is either a
 * Fastify error code, or the status that `field.codeOrStatus` writes for a failure without a code.
 */
function isFrameworkCode(format: Format, { errorCode, status }: Result): boolean {
  if (`${errorCode}`.startsWith('FST_')) return true
  // A failure that was sent with HTTP 200 could have had any 4xx or 5xx status.
  const mayBeStatus = status < 400 ? /^[45]\d\d$/.test(`${errorCode}`) : errorCode === `${status}`
  // Only `field.codeOrStatus` has a `sign`.
  return mayBeStatus && allFieldsOf(format).some(({ sign }) => sign)
}

/** Reads a parsed body into a `Result`. Throws a `ParseError` if the body is not in the format. */
export function readBody(format: Format, body: unknown, context: ReadContext): Result {
  const { result, error, templateName } = chooseTemplate(format, body, context)
  if (error) throw error
  const bodyStatus = result.status
  // An `alwaysOk` format sends failures with HTTP 200, so the status in the body takes priority.
  const status = format.alwaysOk ? bodyStatus || context.status : context.status || bodyStatus
  result.status = status || DEFAULT_STATUS[result.outcome]
  if (isFrameworkCode(format, result)) result.errorCode = null
  if (templateName === 'fail' && !result.details.length) readDetailsInData(format, result)
  if (!result.ok && format.failureType === PROBLEM_MEDIA_TYPE) {
    // Every member of a problem is optional, so the default error body of Fastify and similar
    // frameworks matches too. Those bodies have their text in `message`.
    const { type, message } = body as JsonObject
    if (isString(type)) result.type = type
    if (isString(message)) result.message ??= message
  }
  return result
}
