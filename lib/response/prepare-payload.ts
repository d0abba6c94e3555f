import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import type { OptimizedSerializer } from '../data/optimize-serializer.js'
import { isError, messageOf } from '../failure/failure.js'
import { JSON_TYPE } from '../headers/response-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import type { RoutePlan } from '../setup/route-plan.js'
import { dataPlanOf, serializeBySchema } from './select-serializer.js'
import { writeFailure } from './write-failure.js'

/** Fastify's own 404, whose other keys only repeat the status. */
const isDefaultNotFound = (payload: unknown): boolean =>
  isObject(payload) &&
  payload.statusCode === 404 &&
  payload.error === 'Not Found' &&
  Object.keys(payload).length === 3

function prepareRefusal(state: RequestState, attempt: ResponseAttempt, payload: unknown): void {
  const { reply } = attempt
  const refusal = {
    status: reply.statusCode,
    message: isObject(payload) && !isError(payload) ? messageOf(payload) : undefined
  }
  attempt.refusal = refusal
  const isJson = reply.getHeader('content-type') === JSON_TYPE
  if (refusal.message && isJson && state.request.is404 && isDefaultNotFound(payload)) {
    attempt.overrideSerializer(() => writeFailure(state, reply, refusal))
  }
}

/** Serializes in Fastify's place, and notes the text, so that `onSend` can tell whether it is still that. */
function standIn(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  dataPlan: OptimizedSerializer | null
): void {
  const { reply } = attempt
  const status = reply.raw.statusCode
  attempt.overrideSerializer((data) => {
    // A later hook may have changed the status or the type, and so the schema.
    const isPlanned =
      dataPlan !== null &&
      reply.raw.statusCode === status &&
      reply.getHeader('content-type') === JSON_TYPE
    const text = isPlanned ? dataPlan.serialize(data) : serializeBySchema(plan, reply, data)
    attempt.made = { text, hasNoEnvelopeKeys: isPlanned && dataPlan.hasNoEnvelopeKeys }
    return text
  })
}

/** Notes what the envelope needs to know of the data, and steps in where Fastify's serializer will not do. */
export function prepareData(state: RequestState, reply: FastifyReply, payload: unknown): void {
  const { plan } = state
  const attempt = state.currentAttempt(reply)
  const status = reply.raw.statusCode
  attempt.stage = 'serialized'
  attempt.looksLikeList = Array.isArray(payload)
  if (plan.helpsEtagPlugin) attempt.wasUntagged = !reply.hasHeader('etag')
  if (plan.serializer !== 'function' && !hasReplySerializer(reply)) {
    const isPlanned = plan.plansData && status < 300
    const dataPlan = isPlanned ? dataPlanOf(plan, reply, attempt.meta.paging !== undefined) : null
    if (plan.standsIn || dataPlan?.isUsefulFor(payload)) standIn(plan, attempt, dataPlan)
  }
  if (status >= 400) prepareRefusal(state, attempt, payload)
}
