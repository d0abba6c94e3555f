import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import type { DataPlan } from '../data/optimize-serializer.js'
import { isError, messageOf } from '../failure/failure.js'
import { JSON_TYPE } from '../headers/response-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import type { Exchange } from '../request/request-state.js'
import type { Answer } from '../request/response-attempt.js'
import type { Plan } from '../setup/route-plan.js'
import { dataPlanOf, serializeBySchema } from './select-serializer.js'
import { writeFailure } from './write-failure.js'

/** Fastify's own 404, whose other keys only repeat the status. */
const isDefaultNotFound = (payload: unknown): boolean =>
  isObject(payload) &&
  payload.statusCode === 404 &&
  payload.error === 'Not Found' &&
  Object.keys(payload).length === 3

function prepareRefusal(exchange: Exchange, answer: Answer, payload: unknown): void {
  const { reply } = answer
  const refusal = {
    status: reply.statusCode,
    message: isObject(payload) && !isError(payload) ? messageOf(payload) : undefined
  }
  answer.refusal = refusal
  const isJson = reply.getHeader('content-type') === JSON_TYPE
  if (refusal.message && isJson && exchange.request.is404 && isDefaultNotFound(payload)) {
    answer.lendSerializer(() => writeFailure(exchange, reply, refusal))
  }
}

/** Serializes in Fastify's place, and notes the text, so that `onSend` can tell whether it is still that. */
function standIn(plan: Plan, answer: Answer, dataPlan: DataPlan | null): void {
  const { reply } = answer
  const status = reply.raw.statusCode
  answer.lendSerializer((data) => {
    // A later hook may have changed the status or the type, and so the schema.
    const isPlanned =
      dataPlan !== null &&
      reply.raw.statusCode === status &&
      reply.getHeader('content-type') === JSON_TYPE
    const text = isPlanned ? dataPlan.serialize(data) : serializeBySchema(plan, reply, data)
    answer.made = { text, isDisjoint: isPlanned && dataPlan.isDisjoint }
    return text
  })
}

/** Notes what the envelope needs to know of the data, and steps in where Fastify's serializer will not do. */
export function prepareData(exchange: Exchange, reply: FastifyReply, payload: unknown): void {
  const { plan } = exchange
  const answer = exchange.answerOn(reply)
  const status = reply.raw.statusCode
  answer.stage = 'serialized'
  answer.looksLikeList = Array.isArray(payload)
  if (plan.helpsEtagPlugin) answer.wasUntagged = !reply.hasHeader('etag')
  if (plan.serializer !== 'function' && !hasReplySerializer(reply)) {
    const isPlanned = plan.plansData && status < 300
    const dataPlan = isPlanned ? dataPlanOf(plan, reply, answer.notes.paging !== undefined) : null
    if (plan.standsIn || dataPlan?.isOfUseFor(payload)) standIn(plan, answer, dataPlan)
  }
  if (status >= 400) prepareRefusal(exchange, answer, payload)
}
