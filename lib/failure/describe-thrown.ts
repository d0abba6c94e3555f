import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../setup/misuse.js'
import { type EnvelopeError, isEnvelopeError } from './envelope-error.js'
import { sendableHeaders } from './error-headers.js'
import { type Failure, isCode, messageOf, type Problem } from './failure.js'
import { statementOf, toFailureStatus } from './foreign-error.js'
import { problemsOf, sentenceOf } from './validation/problems.js'

/** The options that decide what is told of an error. */
export interface Policy<Request> {
  exposeErrors?: boolean
  mapError?: (error: Error, request: Request) => EnvelopeError | undefined
}

function fromEnvelopeError(error: EnvelopeError, problems?: Problem[]): Failure {
  const { statusCode: status, statusName, message, code, fields, data } = error
  const headers = sendableHeaders(error.headers, status)
  return { status, message, code, statusName, fields, problems, data, headers }
}

/** What the client may be told of a thrown value. `inherited` is the status that the reply had. */
export function describeThrown<Request>(
  { mapError, exposeErrors }: Policy<Request>,
  request: Request,
  thrown: unknown,
  inherited: number
): Failure {
  if (isEnvelopeError(thrown)) return fromEnvelopeError(thrown)
  const error = isObject(thrown) ? thrown : {}

  if (mapError) {
    // Wrapped, so that `error.code` in the user's function is safe whatever was thrown.
    const given = isObject(thrown) ? thrown : new Error(String(thrown), { cause: thrown })
    const mapped = mapError(given as Error, request)
    if (mapped != null) {
      checkArgument(isEnvelopeError(mapped), "mapError's result", 'an EnvelopeError', mapped)
      return fromEnvelopeError(mapped, mapped.statusCode < 500 ? problemsOf(error) : undefined)
    }
  }

  const stated = statementOf(error)
  // As in Fastify, a handler may set the status and then throw a bare Error.
  const status = stated.status ?? toFailureStatus(inherited) ?? 500
  const headers = sendableHeaders(stated.headers, status)
  if (!(stated.isPublic ?? status < 500)) {
    return { status, message: exposeErrors ? messageOf(thrown) : undefined, headers }
  }
  const problems = status < 500 ? problemsOf(error) : undefined
  if (problems) return { status, message: sentenceOf(problems[0] as Problem), problems, headers }
  const code = isCode(error.code) ? error.code : undefined
  return { status, message: messageOf(thrown), code, headers }
}
