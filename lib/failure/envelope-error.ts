import { STATUS_BY_NAME, type StatusName } from '../../schemas/declaration/status-names.js'
import { isObject } from '../../schemas/declaration/template.js'
import { BadStatusError, checkArgument, checkOptionalString, inspectValue } from '../base/errors.js'
import { refuseStreamsIn } from '../base/streamed-lists.js'
import { sendableHeaders } from './error-headers.js'
import { type Failure, isCode } from './failure.js'
import { type GivenDetail, toProblems } from './handler-details.js'

// Registered, so that they hold between the `import` and `require` builds.
const MARK = Symbol.for('fastify-envelope.error')
const TOLD = Symbol.for('fastify-envelope.told')
export const DATA_SCHEMA = Symbol.for('fastify-envelope.data-schema')

/** An HTTP status, or its Jarspec name, in any format. */
export type Status = number | StatusName

/** What a deliberate failure may tell beside its status and its message. */
export interface BaseFailureOptions {
  /** The application's own code. */
  code?: number | string | undefined
  data?: unknown
  /** Problems with single fields, written as those of a failed validation are. Only for a 4xx. */
  details?: readonly GivenDetail[] | undefined
  /** RFC 9457's `type`: a URI that names this kind of failure. */
  type?: string | undefined
  /** RFC 9457's `title`: a summary of that kind. */
  title?: string | undefined
  /** Values for a house format's `field.fromReply` fields. */
  fields?: Readonly<Record<string, unknown>> | undefined
}

export interface EnvelopeErrorOptions extends BaseFailureOptions {
  headers?: Readonly<Record<string, string | number | string[]>> | undefined
  /** Logged, never sent. */
  cause?: unknown
}

/** The HTTP number of a status, which must lie from `first` to `last`. */
export function resolveStatus(status: Status, caller: string, first: number, last: number): number {
  const number = typeof status === 'string' ? STATUS_BY_NAME[status] : status
  if (Number.isInteger(number) && number >= first && number <= last) return number
  const names = Object.entries(STATUS_BY_NAME)
    .filter(([, named]) => named >= first && named <= last)
    .map(([name]) => name)
  const expected = `a status from ${first} to ${last}, or one of ${names.join(', ')}`
  throw new BadStatusError(caller, expected, inspectValue(status))
}

/** Checks what the application gave for a failure. `status` is `given` as a number. */
export function toFailure(
  given: Status,
  status: number,
  message: string,
  options: BaseFailureOptions
): Failure {
  const { code, data, details, type, title, fields } = options
  refuseStreamsIn(data)
  checkArgument(typeof message === 'string', 'The message', 'a string', message)
  checkArgument(code === undefined || isCode(code), 'The code', 'a number or a string', code)
  checkOptionalString('type', type)
  checkOptionalString('title', title)
  const statusName = typeof given === 'string' ? given : undefined
  const problems = toProblems(details, status)
  const hasDetailsAndData = problems !== undefined && data != null
  return {
    status,
    statusName,
    message,
    code,
    appCode: code,
    type,
    title,
    problems,
    hasDetailsAndData,
    fields,
    data
  }
}

/**
 * A deliberate fail (4xx) or error (5xx). Its message, code and data are shown to the client.
 *
 * @example
 * throw new EnvelopeError('not-found', 'No such user', { code: 1404 })
 */
export class EnvelopeError extends Error {
  declare readonly statusCode: number
  /** The Jarspec name, when the status was given as one. */
  declare readonly statusName?: StatusName
  declare readonly code?: number | string
  declare readonly data?: unknown
  declare readonly fields?: EnvelopeErrorOptions['fields']
  declare readonly headers?: EnvelopeErrorOptions['headers']

  constructor(status: Status, message: string, options: EnvelopeErrorOptions = {}) {
    const statusCode = resolveStatus(status, 'EnvelopeError', 400, 599)
    const told = toFailure(status, statusCode, message, options)

    // A 4xx is an answer, not a fault, and capturing a stack costs more than the rest of it.
    // Reflect.set, because frozen intrinsics make the limit read-only.
    const limit = Error.stackTraceLimit
    if (statusCode < 500) Reflect.set(Error, 'stackTraceLimit', 0)
    super(message, options)
    Reflect.set(Error, 'stackTraceLimit', limit)

    const { statusName, code, data, fields } = told
    Object.assign(this, { statusCode, statusName, code, data, fields, headers: options.headers })
    // Under a symbol, since a subclass may have a `type`, a `title` or `details` that is not for the client.
    ;(this as Marked)[TOLD] = told
  }
}

type Marked = EnvelopeError & { [TOLD]?: Failure; [DATA_SCHEMA]?: object | null }

Object.defineProperties(EnvelopeError.prototype, {
  name: { value: 'EnvelopeError', writable: true, configurable: true },
  [MARK]: { value: true }
})

export const isEnvelopeError = (value: unknown): value is EnvelopeError =>
  isObject(value) && MARK in value

export function failureOf(error: Marked): Failure {
  const {
    statusCode: status,
    statusName,
    message,
    code,
    fields,
    [TOLD]: told,
    [DATA_SCHEMA]: schema
  } = error
  return {
    status,
    statusName,
    message,
    code,
    // Fastify writes its own on the error of a `schemaErrorFormatter` that has none.
    appCode: code === 'FST_ERR_VALIDATION' ? told?.code : code,
    type: told?.type,
    title: told?.title,
    problems: told?.problems,
    hasDetailsAndData: told?.hasDetailsAndData,
    fields,
    // A declared error with no schema for its data has none to tell.
    data: schema === null ? undefined : error.data,
    dataSchema: schema ?? undefined,
    headers: sendableHeaders(error.headers, status)
  }
}
