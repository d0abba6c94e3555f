import { STATUS_BY_NAME, type StatusName } from '../../schemas/declaration/status-names.js'
import { isObject } from '../../schemas/declaration/template.js'
import { BadStatusError, checkArgument, show } from '../setup/misuse.js'
import { isCode } from './failure.js'

// Registered, so that the mark holds between the `import` and `require` builds.
const MARK = Symbol.for('fastify-envelope.error')

/** An HTTP status, or its Jarspec name, in any format. */
export type Status = number | StatusName

export interface EnvelopeErrorOptions {
  /** The application's own code. */
  code?: number | string
  data?: unknown
  /** Values for a house format's `field.fromReply` fields. */
  fields?: Readonly<Record<string, unknown>>
  headers?: Readonly<Record<string, string | number | string[]>>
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
  throw new BadStatusError(caller, expected, show(status))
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
    const { code, data, fields, headers } = options
    checkArgument(typeof message === 'string', 'The message', 'a string', message)
    checkArgument(code === undefined || isCode(code), 'The code', 'a number or a string', code)

    // A 4xx is an answer, not a fault, and capturing a stack costs more than the rest of it.
    // Reflect.set, because frozen intrinsics make the limit read-only.
    const limit = Error.stackTraceLimit
    if (statusCode < 500) Reflect.set(Error, 'stackTraceLimit', 0)
    super(message, options)
    Reflect.set(Error, 'stackTraceLimit', limit)

    const statusName = typeof status === 'string' ? status : undefined
    Object.assign(this, { statusCode, statusName, code, data, fields, headers })
  }
}

Object.defineProperties(EnvelopeError.prototype, {
  name: { value: 'EnvelopeError', writable: true, configurable: true },
  [MARK]: { value: true }
})

export const isEnvelopeError = (value: unknown): value is EnvelopeError =>
  isObject(value) && MARK in value
