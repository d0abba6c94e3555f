import { isObject, REQUEST_PARTS, type RequestPart } from '../../schemas/declaration/template.js'
import { checkArgument, checkOptionalString } from '../base/errors.js'
import type { ValidationProblem } from './failure.js'
import { MAX_DETAIL_LENGTH, MAX_DETAILS, truncate } from './limits.js'

/** A problem with one field, as a handler tells it. */
export interface GivenDetail {
  /** The keys that lead to the field, joined by dots. */
  path: string
  message: string
  /** The default is `'body'`. */
  in?: RequestPart | undefined
  code?: string | undefined
  params?: Readonly<Record<string, unknown>> | undefined
}

function toProblem(detail: GivenDetail, index: number): ValidationProblem {
  const name = `details[${index}]`
  checkArgument(isObject(detail), name, 'an object with a path and a message', detail)
  const { path, message, in: part = 'body', code, params } = detail
  checkArgument(typeof path === 'string', `${name}.path`, 'a string', path)
  checkArgument(typeof message === 'string', `${name}.message`, 'a string', message)
  checkArgument(REQUEST_PARTS.includes(part), `${name}.in`, REQUEST_PARTS.join(', '), part)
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

/** A handler's details as validation's would be, within the same limits. An empty list is none. */
export function toProblems(
  details: readonly GivenDetail[] | undefined,
  status: number
): ValidationProblem[] | undefined {
  if (details === undefined) return undefined
  checkArgument(Array.isArray(details), 'details', 'a list of { path, message }', details)
  checkArgument(status < 500, 'The status of a failure with details', 'from 400 to 499', status)
  return details.length ? details.slice(0, MAX_DETAILS).map(toProblem) : undefined
}
