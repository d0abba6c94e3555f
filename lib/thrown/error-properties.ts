// In plain Fastify, a route's response schema can list more properties of a thrown error, such as
// `field` or `retryAt`, and they are then sent. This file sends them as the failure's data.
import type { FastifyReply } from 'fastify'
import { membersOf } from '../base/json-text.js'
import type { Failure } from '../failure/failure.js'
import { statusText } from '../failure/status-text.js'
import type { RequestState } from '../request/request-state.js'
import { splitFailurePayload } from '../response/failure-payload.js'
import { serializeData } from '../response/serialize-data.js'
import { responseKeyFor } from '../setup/response-schemas.js'

/** Fastify's own error body has these, and the envelope already reports them. */
const STANDARD_KEYS = new Set(['statusCode', 'code', 'error', 'message'])

/** Returns the error as JSON, if its response schema selects more than the standard properties. */
export function serializeErrorProperties(
  state: RequestState,
  reply: FastifyReply,
  error: object,
  failure: Failure
): string | undefined {
  const { status, message } = failure
  const { serializerSchemas, settings } = state.plan
  if (!failure.mayShowProperties || !responseKeyFor(serializerSchemas, status)) return undefined
  // As in Fastify, the error is the prototype, so a schema gets only the properties that it names.
  const standard = { statusCode: status, error: statusText(status), message, stack: undefined }
  const view = Object.create(error, Object.getOwnPropertyDescriptors(standard))
  try {
    const json = serializeData(state, reply, view, settings.format.failureType)
    const hasMore = membersOf(json).some(({ key }) => !STANDARD_KEYS.has(key) && key in error)
    return hasMore ? splitFailurePayload(state, status, json, message).data : undefined
  } catch {
    // The schema describes another kind of payload, so the failure is sent without data.
    return undefined
  }
}
