import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import type { DataPlan } from '../data/data-plan.js'
import { messageOf } from '../failure/failure.js'
import { hasReplySerializer } from '../internals/serializers.js'
import { JSON_TYPE } from './answer-headers.js'
import type { Exchange } from './exchange.js'
import { dataPlanOf, serializeBySchema } from './serialize-data.js'
import { writeFailure } from './write-failure.js'

/** Fastify's own 404, whose other keys only repeat the status. */
const isDefaultNotFound = (payload: unknown): boolean =>
  isObject(payload) &&
  payload.statusCode === 404 &&
  payload.error === 'Not Found' &&
  Object.keys(payload).length === 3

function prepareRefusal(exchange: Exchange, reply: FastifyReply, payload: unknown): void {
  const refusal = {
    status: reply.statusCode,
    message: isObject(payload) ? messageOf(payload) : undefined
  }
  exchange.noteRefusal(refusal)
  const isJson = reply.getHeader('content-type') === JSON_TYPE
  if (refusal.message && isJson && exchange.request.is404 && isDefaultNotFound(payload)) {
    exchange.lendSerializer(reply, () => writeFailure(exchange, reply, refusal))
  }
}

function followDataPlan(
  exchange: Exchange,
  reply: FastifyReply,
  dataPlan: DataPlan,
  payload: unknown
): void {
  const { plan } = exchange
  const status = reply.statusCode
  if (dataPlan.isDisjoint) exchange.noteDisjoint()
  const serialize = dataPlan.serializerFor(payload)
  if (!serialize) return
  exchange.lendSerializer(reply, (data) => {
    // A later hook may have changed the status or the type, and so the schema, or the data.
    const isSameSchema =
      reply.statusCode === status && reply.getHeader('content-type') === JSON_TYPE
    const chosen = isSameSchema ? dataPlan.serializerFor(data) : undefined
    return chosen ? chosen(data) : serializeBySchema(plan, reply, data)
  })
}

/** Notes what the envelope needs to know of the data, and steps in where Fastify's serializer will not do. */
export function prepareData(exchange: Exchange, reply: FastifyReply, payload: unknown): void {
  const { plan } = exchange
  const status = reply.raw.statusCode
  const isForeign = hasReplySerializer(reply)
  exchange.noteData(payload)
  if (isForeign) exchange.noteForeignText()
  if (plan.helpsEtagPlugin) exchange.noteTag(reply.hasHeader('etag'))
  if (plan.compiledWhole && !isForeign && plan.serializer !== 'function') {
    exchange.lendSerializer(reply, (data) => serializeBySchema(plan, reply, data))
  }
  if (status >= 400) prepareRefusal(exchange, reply, payload)
  else if (plan.plansData && !isForeign && status < 300) {
    const dataPlan = dataPlanOf(plan, reply, exchange.notes.paging !== undefined)
    if (dataPlan) followDataPlan(exchange, reply, dataPlan, payload)
  }
}
