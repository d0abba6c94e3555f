import type { FastifyReply } from 'fastify'
import { checkArgument } from '../base/errors.js'
import { serializeDeclaredErrorData } from '../data/declared-error-data.js'
import { type Failure, messageOf } from '../failure/failure.js'
import { statusText } from '../failure/status-text.js'
import { addFailureHeaders } from '../headers/response-headers.js'
import { dropSuccessHeaders, dropUnwritableHeaders } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import { warnOfUnknownFields } from '../setup/options.js'
import { responseKeyFor } from '../setup/response-schemas.js'
import { prepareFailure } from '../writer/prepare-failure.js'
import { serializeData } from './select-serializer.js'
import { translated } from './translate.js'

/** It does not throw, though a value's getters or a serializer of the logger's may. */
export function logError(reply: FastifyReply, err: unknown): void {
  try {
    reply.log.error({ req: reply.request, res: reply, err }, messageOf(err))
  } catch {
    reply.log.error('A request failed with a value that cannot be logged')
  }
}

export function logUnfitData(reply: FastifyReply, err: unknown): void {
  reply.log.warn({ err }, "A failure's data does not fit its response schema, and was left out")
}

function inClientsWords({ plan, request }: RequestState, failure: Failure): Failure {
  const { translate } = plan.settings
  if (!translate) return failure
  const message = translated(translate, failure.message ?? statusText(failure.status), request)
  const title =
    failure.title === undefined ? undefined : translated(translate, failure.title, request)
  const problems = failure.problems?.map((problem) => ({
    ...problem,
    message: translated(translate, problem.message, request)
  }))
  return { ...failure, message, title, problems }
}

function dataText(
  { plan }: RequestState,
  reply: FastifyReply,
  failure: Failure
): string | undefined {
  const { status, data, dataSchema } = failure
  if (data == null) return undefined
  const { format, writer } = plan.settings
  const isClash = failure.hasDetailsAndData && writer.detailsInData
  checkArgument(
    !isClash,
    `Beside details, the data of a fail in ${format.name}`,
    'left out, since one place holds both',
    data
  )
  try {
    return dataSchema
      ? serializeDeclaredErrorData(reply.server, dataSchema, data)
      : serializeData(plan, reply.code(status), data, format.failureType)
  } catch (error) {
    // With no schema, the data is not JSON at all. With one, the status matters more than the data.
    if (!dataSchema && !responseKeyFor(plan.compiled, status)) throw error
    logUnfitData(reply, error)
    return undefined
  }
}

/** The text of a fail or an error whose words are final. `data` is JSON text. */
export function failureText(state: RequestState, failure: Failure, data?: string): string {
  const { settings } = state.plan
  if (failure.fields) warnOfUnknownFields(settings, failure.fields)
  const { write, meta, details } = prepareFailure(settings, failure)
  state.stop()
  const context = state.renderContext(failure.status, meta, data ?? details)
  context.skipCustomFields = failure.skipCustomFields === true
  return write(context)
}

function write(state: RequestState, reply: FastifyReply, failure: Failure, data?: string): string {
  const body = failureText(state, failure, data)
  const attempt = state.currentAttempt(reply)
  addFailureHeaders(state, attempt, failure)
  attempt.stage = 'written'
  return body
}

/** The answer for when describing or writing one is itself what threw. */
export function writeFallback500(state: RequestState, reply: FastifyReply, cause: unknown): string {
  state.begin(reply)
  dropUnwritableHeaders(reply)
  dropSuccessHeaders(reply.code(500))
  logError(reply, cause)
  const message = state.plan.settings.exposeErrors ? messageOf(cause) : undefined
  try {
    return write(state, reply, inClientsWords(state, { status: 500, message }))
  } catch {
    // `translate` or a field of the user's own throws every time, so go without both.
    return write(state, reply, { status: 500, message, skipCustomFields: true })
  }
}

/**
 * Sets the reply's status and headers, and returns the body. It does not throw.
 * `serialized` stands in for the failure's data where Fastify has made that text already.
 */
export function writeFailure(
  state: RequestState,
  reply: FastifyReply,
  failure: Failure,
  serialized?: string
): string {
  try {
    const data = serialized ?? dataText(state, reply, failure)
    return write(state, reply, inClientsWords(state, failure), data)
  } catch (cause) {
    return writeFallback500(state, reply, cause)
  }
}

/** Sends a finished body. A serializer that the handler set must not encode it again. */
export function sendWritten(state: RequestState, reply: FastifyReply, body: string): FastifyReply {
  state.currentAttempt(reply).overrideSerializer(() => body)
  return reply.send(body)
}
