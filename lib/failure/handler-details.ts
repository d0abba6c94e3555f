// Validates and converts the `details` option of `reply.fail()` and `EnvelopeError`.
import { isObject, REQUEST_PARTS, type RequestPart } from '../../schemas/declaration/template.js'
import { checkArgument, checkOptionalString } from '../base/errors.js'
import type { ValidationProblem } from './failure.js'
import { MAX_DETAIL_LENGTH, MAX_DETAILS, truncate } from './limits.js'

/** An error in one field of the request, as a handler passes it in `details`. */
export interface DetailInput {
  /** The path to the field, with dots between the keys: `address.zip`. */
  path: string
  message: string
  /** The part of the request that has the field. The default is `'body'`. */
  in?: RequestPart | undefined
  code?: string | undefined
  params?: Readonly<Record<string, unknown>> | undefined
}

function detailToProblem(detail: DetailInput, index: number): ValidationProblem {
  const name = `details[${index}]`
  checkArgument(isObject(detail), name, 'an object with a path and a message', detail)
  const { path, message, in: part = 'body', code, params } = detail
  checkArgument(typeof path === 'string', `${name}.path`, 'a string', path)
  checkArgument(typeof message === 'string', `${name}.message`, 'a string', message)
  checkArgument(
    REQUEST_PARTS.includes(part),
    `${name}.in`,
    `one of ${REQUEST_PARTS.join(', ')}`,
    part
  )
  checkOptionalString(`${name}.code`, code)
  checkArgument(
    params === undefined || (isObject(params) && !Array.isArray(params)),
    `${name}.params`,
    'an object',
    params
  )
  return {
    in: part,
    segments: path ? path.split('.') : [],
    message: truncate(message, MAX_DETAIL_LENGTH),
    code,
    params
  }
}

/**
 * Converts a handler's details to problems, and limits their number and the length of each message.
 * Returns `undefined` if there are no details.
 */
export function detailsToProblems(
  details: readonly DetailInput[] | undefined,
  status: number
): ValidationProblem[] | undefined {
  if (details === undefined) return undefined
  checkArgument(Array.isArray(details), 'details', 'a list of { path, message }', details)
  checkArgument(status < 500, 'The status of a failure with details', 'from 400 to 499', status)
  return details.length ? details.slice(0, MAX_DETAILS).map(detailToProblem) : undefined
}
