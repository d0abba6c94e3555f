import type { FastifyReply, FastifyRequest } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { messageOf } from '../failure/describe-thrown.js'
import { type Exchange, exchangeOf, NO_NOTES } from './exchange.js'
import { JSON_TYPE } from './headers.js'
import { serializeBySchema } from './serialize-data.js'
import { finish } from './wrap-payload.js'
import { writeBreakdown, writeFailure } from './write-failure.js'

// These three run on every request. They are callbacks, since an async hook costs a promise.

type Done = (error?: null, payload?: unknown) => void

export function onRequest(request: FastifyRequest, reply: FastifyReply, done: () => void): void {
  exchangeOf(request, reply)
  done()
}

/** Fastify's own 404, whose other keys only repeat the status. */
const isDefaultNotFound = (payload: Record<string, unknown>): boolean =>
  payload.statusCode === 404 && payload.error === 'Not Found' && Object.keys(payload).length === 3

function prepareUnusual(exchange: Exchange, reply: FastifyReply, payload: unknown): void {
  const { plan, request } = exchange
  const status = reply.statusCode
  if (plan.helpsEtagPlugin) exchange.wasUntagged = !reply.hasHeader('etag')
  if (plan.compiledWhole) reply.serializer((data) => serializeBySchema(plan, reply, data))
  if (status < 400) return

  const message = isObject(payload) ? messageOf(payload) : undefined
  exchange.refusal = { status, message }
  const isJson = reply.getHeader('content-type') === JSON_TYPE
  if (message && isJson && request.is404 && isDefaultNotFound(payload as Record<string, unknown>)) {
    exchange.stage = 'open'
    reply.serializer(() => writeFailure(exchange, reply, status, { message }))
  }
}

/** Only takes note that the payload is data. Fastify serializes it as it would without the plugin. */
export function preSerialization(
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): void {
  const exchange = exchangeOf(request, reply)
  if (exchange !== null) {
    exchange.stage = 'serialized'
    exchange.looksLikeList = Array.isArray(payload)
    if (reply.raw.statusCode >= 400 || exchange.plan.hasExtras) {
      prepareUnusual(exchange, reply, payload)
    }
  }
  done()
}

/** The commonest answer by far: a 200 with serialized data, and nothing else to do. */
function isPlainData(exchange: Exchange, reply: FastifyReply, payload: unknown): payload is string {
  return (
    exchange.stage === 'serialized' &&
    exchange.notes === NO_NOTES &&
    !exchange.plan.hasExtras &&
    reply.raw.statusCode === 200 &&
    typeof payload === 'string' &&
    payload.length > 0 &&
    reply.getHeader('content-type') === JSON_TYPE
  )
}

function writePlain(exchange: Exchange, reply: FastifyReply, data: string): unknown {
  exchange.data = data
  exchange.stop()
  try {
    const body = exchange.plan.plain(exchange)
    exchange.stage = 'sent'
    return body
  } catch (cause) {
    // Only a field of the user's own can throw here.
    return writeBreakdown(exchange, reply, cause)
  }
}

export function onSend(
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: Done
): void {
  const exchange = exchangeOf(request, reply)
  if (exchange === null) done()
  else if (isPlainData(exchange, reply, payload)) done(null, writePlain(exchange, reply, payload))
  else done(null, finish(exchange, reply, payload))
}
