import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'
import { type EnvelopeError, failureOf, isEnvelopeError } from './envelope-error.js'
import { sendableHeaders } from './error-headers.js'
import { type Failure, isCode, messageOf } from './failure.js'
import { statementOf, toFailureStatus } from './third-party-error.js'
import {
  describeValidationError,
  isValidationError,
  type ValidatedRequest
} from './validation/problems.js'

/** The options that decide what is told of an error. */
export interface Policy<Request> {
  exposeErrors?: boolean
  validationStatus?: number
  mapError?: (error: Error, request: Request) => EnvelopeError | undefined
}

/** Fastify gives a validation error 400 unless it has a status. Error classes state theirs twice. */
const hasDefaultStatus = (error: Record<string, unknown>): boolean =>
  isValidationError(error) &&
  error.statusCode === 400 &&
  error.status === undefined &&
  !('statusCode' in Object(Object.getPrototypeOf(error)))

/** What the client may be told of a thrown value. `inherited` is the status that the reply had. */
export function describeThrown<Request extends ValidatedRequest>(
  { mapError, exposeErrors, validationStatus }: Policy<Request>,
  request: Request,
  thrown: unknown,
  inherited: number
): Failure {
  const error = isObject(thrown) ? thrown : {}
  if (isEnvelopeError(thrown)) {
    // It may come from a `schemaErrorFormatter`, and then Fastify has added the validator's errors.
    const failure = failureOf(thrown)
    const isOpen = failure.status < 500 && failure.data === undefined && !failure.problems
    return Object.assign(failure, isOpen && describeValidationError(error, request))
  }

  if (mapError) {
    // Wrapped, so that `error.code` in the user's function is safe whatever was thrown.
    const given = isObject(thrown) ? thrown : new Error(String(thrown), { cause: thrown })
    const mapped = mapError(given as Error, request)
    if (mapped != null) {
      checkArgument(isEnvelopeError(mapped), "mapError's result", 'an EnvelopeError', mapped)
      const failure = failureOf(mapped)
      if (failure.status < 500)
        failure.problems ??= describeValidationError(error, request)?.problems
      return failure
    }
  }

  const stated = statementOf(error)
  // As in Fastify, a handler may set the status and then throw a bare Error.
  const status =
    (hasDefaultStatus(error) ? validationStatus : undefined) ??
    stated.status ??
    toFailureStatus(inherited) ??
    500
  const headers = sendableHeaders(stated.headers, status)
  if (!(stated.isPublic ?? status < 500)) {
    return { status, message: exposeErrors ? messageOf(thrown) : undefined, headers }
  }
  const invalid = status < 500 ? describeValidationError(error, request) : undefined
  if (invalid)
    return {
      status,
      message: invalid.message,
      code: invalid.code,
      problems: invalid.problems,
      headers
    }
  const code = isCode(error.code) ? error.code : undefined
  return { status, message: messageOf(thrown), code, headers }
}
