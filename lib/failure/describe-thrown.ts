import type { FastifyRequest } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../setup/misuse.js'
import type { Settings } from '../setup/options.js'
import type { Notes, Problem } from '../writer/facts.js'
import { type EnvelopeError, isCode, isEnvelopeError } from './envelope-error.js'
import { problemsOf, sentenceOf } from './validation/problems.js'

/** A fail or an error, before its data is serialized. */
export interface Failure {
  status: number
  notes: Notes
  data?: unknown
  headers?: unknown
}

const isFailureStatus = (status: unknown): status is number =>
  Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599

export function messageOf(value: unknown): string | undefined {
  const message = isObject(value) ? value.message : value
  return typeof message === 'string' && message ? message : undefined
}

function fromEnvelopeError(error: EnvelopeError, problems?: Problem[]): Failure {
  const { statusCode: status, statusName, message, code, fields, data, headers } = error
  return { status, notes: { message, code, statusName, fields, problems }, data, headers }
}

/** What the client may be told of a thrown value. `inherited` is the status the reply had. */
export function describeThrown(
  { mapError, exposeErrors }: Settings,
  request: FastifyRequest,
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

  // As in Fastify, a handler may set the status and then throw a bare Error.
  const status = [error.statusCode, error.status, inherited].find(isFailureStatus) ?? 500
  const { headers, code } = error
  if (status >= 500) {
    return { status, notes: { message: exposeErrors ? messageOf(thrown) : undefined }, headers }
  }
  const problems = problemsOf(error)
  const notes = problems
    ? { message: sentenceOf(problems[0] as Problem), problems }
    : { message: messageOf(thrown), code: isCode(code) ? code : undefined }
  return { status, notes, headers }
}
