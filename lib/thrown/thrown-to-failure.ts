// Turns a thrown value into a `Failure`. This is where the plugin decides what the client may see
// of an error, and what is masked.
import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'
import { rejectErrorClass } from '../failure/define-error.js'
import {
  type EnvelopeError,
  envelopeErrorToFailure,
  isEnvelopeError
} from '../failure/envelope-error.js'
import { filterErrorHeaders } from '../failure/error-headers.js'
import { type Failure, isErrorCode, messageOf } from '../failure/failure.js'
import { readHttpErrorInfo, toFailureStatus } from '../failure/third-party-error.js'
import {
  describeValidationError,
  isValidationError,
  type ValidatedRequest
} from '../failure/validation/problems.js'

/** The plugin options that affect the response to a thrown value. */
export interface ErrorSettings<Request> {
  exposeErrors?: boolean
  validationStatus?: number
  mapError?: (error: Error, request: Request) => EnvelopeError | undefined
}

/**
 * Returns whether a validation error's 400 is Fastify's default, and not the application's choice.
 * Fastify sets only `statusCode`, on the error itself. Error classes such as those of http-errors
 * also set `status`, or have `statusCode` on their prototype.
 */
const hasDefaultValidationStatus = (error: Record<string, unknown>): boolean =>
  isValidationError(error) &&
  error.statusCode === 400 &&
  error.status === undefined &&
  !('statusCode' in Object(Object.getPrototypeOf(error)))

/** Returns the failure to send for a thrown value. `replyStatus` is the reply's current status. */
export function thrownToFailure<Request extends ValidatedRequest>(
  { mapError, exposeErrors, validationStatus }: ErrorSettings<Request>,
  request: Request,
  thrown: unknown,
  replyStatus: number
): Failure {
  rejectErrorClass(thrown)
  // Anything can be thrown. A primitive is treated as an error that has no properties.
  const error = isObject(thrown) ? thrown : {}
  if (isEnvelopeError(thrown)) {
    // If a `schemaErrorFormatter` returned this error, Fastify has added the validator's errors.
    const failure = envelopeErrorToFailure(thrown)
    const canAddDetails = failure.status < 500 && failure.data === undefined && !failure.problems
    if (canAddDetails) Object.assign(failure, describeValidationError(error, request))
    return failure
  }

  if (mapError) {
    // A primitive is wrapped in an Error, so that `mapError` can always read `error.code`.
    const errorToMap = isObject(thrown) ? thrown : new Error(String(thrown), { cause: thrown })
    const mapped = mapError(errorToMap as Error, request)
    if (mapped != null) {
      checkArgument(isEnvelopeError(mapped), "mapError's result", 'an EnvelopeError', mapped)
      const failure = envelopeErrorToFailure(mapped)
      if (failure.status < 500) {
        failure.problems ??= describeValidationError(error, request)?.problems
      }
      return failure
    }
  }

  const info = readHttpErrorInfo(error)
  const status =
    (hasDefaultValidationStatus(error) ? validationStatus : undefined) ??
    info.status ??
    // As in Fastify, a handler may call `reply.code()` and then throw an Error with no status.
    toFailureStatus(replyStatus) ??
    500
  const headers = filterErrorHeaders(info.headers, status)
  const exposeMessage = info.exposeMessage ?? status < 500
  if (!exposeMessage) {
    return { status, message: exposeErrors ? messageOf(thrown) : undefined, headers }
  }

  const validation = status < 500 ? describeValidationError(error, request) : undefined
  if (validation) {
    const { message, code, problems } = validation
    return { status, message, code, problems, headers }
  }
  const code = isErrorCode(error.code) ? error.code : undefined
  return { status, message: messageOf(thrown), code, headers, mayShowProperties: status < 500 }
}
