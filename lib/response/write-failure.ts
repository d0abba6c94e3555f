// Writes the envelope of a failure, which is any 4xx or 5xx, however it came about. In this folder,
// a `write…` function returns the body and sets the reply's headers. It does not send anything.
import type { FastifyReply } from 'fastify'
import { DetailsAndDataError } from '../base/errors.js'
import { serializeDeclaredErrorData } from '../data/declared-error-data.js'
import { type Failure, messageOf } from '../failure/failure.js'
import { dropInvalidHeaders } from '../headers/invalid-headers.js'
import { addFailureHeaders } from '../headers/response-headers.js'
import { dropSuccessHeaders } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import { warnOfUnknownFields } from '../setup/options.js'
import { responseKeyFor } from '../setup/response-schemas.js'
import { prepareFailure } from '../writer/prepare-failure.js'
import { logDroppedData, logError } from './log-error.js'
import { serializeData } from './serialize-data.js'
import { translateFailure } from './translate.js'

/** A declared error's data is filtered by the error's schema, and any other data by the route's. */
function serializeFailureData(
  state: RequestState,
  reply: FastifyReply,
  failure: Failure
): string | undefined {
  const { status, data, dataSchema } = failure
  if (data == null) return undefined
  const { format, writer } = state.plan.settings
  if (failure.hasDetailsAndData && writer.detailsStyleInData)
    throw new DetailsAndDataError(format.name)
  try {
    return dataSchema
      ? serializeDeclaredErrorData(reply.server, dataSchema, data)
      : serializeData(state, reply.code(status), data, format.failureType)
  } catch (error) {
    // Without a schema, only data that is not JSON at all can fail, and that is a bug worth a 500.
    if (!dataSchema && !responseKeyFor(state.plan.serializerSchemas, status)) throw error
    // The status and the message matter more to the client than data that does not fit its schema.
    logDroppedData(reply, error)
    return undefined
  }
}

/** Returns the body of a failure, and sets no header. `data` is already JSON. */
export function renderFailure(state: RequestState, failure: Failure, data?: string): string {
  const { settings } = state.plan
  if (failure.fields) warnOfUnknownFields(settings, failure.fields)
  const { write, meta, detailsJson } = prepareFailure(settings, failure)
  state.recordTimes()
  const context = state.renderContext(failure.status, meta, data ?? detailsJson)
  context.skipCustomFields = failure.skipCustomFields === true
  return write(context)
}

function writeTranslatedFailure(
  state: RequestState,
  reply: FastifyReply,
  failure: Failure,
  data?: string
): string {
  const body = renderFailure(state, failure, data)
  const attempt = state.currentAttempt(reply)
  addFailureHeaders(state.plan, attempt, failure)
  attempt.stage = 'enveloped'
  return body
}

/** Returns the body of a masked 500, for when writing the real response has itself thrown. */
export function writeFallback500(state: RequestState, reply: FastifyReply, cause: unknown): string {
  state.startAttempt(reply)
  dropInvalidHeaders(reply)
  dropSuccessHeaders(reply.code(500))
  logError(reply, cause)
  const message = state.plan.settings.exposeErrors ? messageOf(cause) : undefined
  try {
    return writeTranslatedFailure(state, reply, translateFailure(state, { status: 500, message }))
  } catch {
    // `translate` or a custom field throws every time, so this last try calls neither.
    return writeTranslatedFailure(state, reply, { status: 500, message, skipCustomFields: true })
  }
}

/**
 * Sets the status and headers of a failure, and returns its body. It never throws.
 * Pass `serializedData` if Fastify has serialized the failure's data already.
 */
export function writeFailure(
  state: RequestState,
  reply: FastifyReply,
  failure: Failure,
  serializedData?: string
): string {
  try {
    const data = serializedData ?? serializeFailureData(state, reply, failure)
    return writeTranslatedFailure(state, reply, translateFailure(state, failure), data)
  } catch (cause) {
    return writeFallback500(state, reply, cause)
  }
}

/**
 * Makes a finished envelope the body, whatever payload is passed to `reply.send` next. This also
 * keeps a serializer that the handler has set from encoding the envelope a second time.
 */
export function replaceNextPayload(state: RequestState, reply: FastifyReply, body: string): void {
  state.currentAttempt(reply).overrideSerializer(() => body)
}

export function sendEnvelope(state: RequestState, reply: FastifyReply, body: string): FastifyReply {
  replaceNextPayload(state, reply, body)
  return reply.send(body)
}
