import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import type { Failure } from '../failure/failure.js'
import type { RequestState } from '../request/request-state.js'
import { logDroppedData } from '../response/log-error.js'
import { writeFailure, writeFallback500 } from '../response/write-failure.js'
import { responseKeyFor } from '../setup/response-schemas.js'
import { serializeErrorProperties } from './error-properties.js'
import { thrownToFailure } from './thrown-to-failure.js'

/**
 * Returns the status and message of an object that the application sent as a 4xx or 5xx, if `error`
 * is its response schema rejecting that object. The client then still gets the intended failure.
 */
function failureRejectedBySchema(
  { lastError, plan }: RequestState,
  error: unknown
): Failure | undefined {
  const failure = lastError?.failedAttempt?.intendedFailure
  // Fastify sets `serialization` on an error that a serializer throws.
  if (!failure || !isObject(error) || !('serialization' in error)) return undefined
  return responseKeyFor(plan.serializerSchemas, failure.status) ? failure : undefined
}

/**
 * Turns a thrown value into a failure, sets its status and headers, and returns its body.
 * `log` is called once the reply has its final status, because the status decides the log level.
 */
export function writeThrown(
  state: RequestState,
  reply: FastifyReply,
  error: unknown,
  log: (reply: FastifyReply, error: unknown) => void
): string {
  const { plan, request, lastError } = state
  // A 4xx shows its message, so this error must not inherit a 4xx that was set for something else.
  const replyStatus = reply.statusCode === lastError?.staleStatus ? 500 : reply.statusCode
  let failure: Failure | undefined
  try {
    failure = failureRejectedBySchema(state, error)
    if (failure) {
      logDroppedData(reply, error)
      return writeFailure(state, reply, failure)
    }
    failure = thrownToFailure(plan.settings, request, error, replyStatus)
  } catch (cause) {
    log(reply.code(500), error)
    return writeFallback500(state, reply, cause)
  }
  log(reply.code(failure.status), error)
  const data = serializeErrorProperties(state, reply, Object(error), failure)
  return writeFailure(state, reply, failure, data)
}
