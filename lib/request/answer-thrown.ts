import type { FastifyReply, FastifyRequest } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { describeThrown, messageOf } from '../failure/describe-thrown.js'
import { keyFor } from '../setup/responses.js'
import { type Exchange, exchangeOf, NO_NOTES } from './exchange.js'
import { dropInvalidHeaders, dropStaleHeaders } from './headers.js'
import {
  logError,
  logUnfitData,
  sendWritten,
  writeBreakdown,
  writeDescribed,
  writeFailure
} from './write-failure.js'

// The plugin never calls `setErrorHandler`: a scope may have only one, and it is the application's.
// A route that `onRoute` saw gets `answerError` as its own handler. Everywhere else the error takes
// Fastify's usual way, and the plugin steps in where that way ends.

const HEADER_FAULTS = new Set<unknown>([
  'ERR_INVALID_CHAR',
  'ERR_INVALID_HTTP_TOKEN',
  'ERR_HTTP_INVALID_HEADER_VALUE'
])

/** Forgets the answer that was under way. */
function noteThrown(exchange: Exchange, reply: FastifyReply, error: unknown): void {
  const { stage, refusal, plan } = exchange
  if (stage !== 'open' && stage !== 'thrown') {
    const isUnfit = isObject(error) && 'serialization' in error
    if (refusal && isUnfit && keyFor(plan.compiled, refusal.status)) refusal.error = error
    // The status belonged to that answer, and a 4xx would let this error's message out.
    else reply.code(500)
  }
  if (isObject(error) && HEADER_FAULTS.has(error.code)) dropInvalidHeaders(reply)
  exchange.stage = 'thrown'
  exchange.notes = NO_NOTES
  exchange.thrown = { error, status: reply.statusCode }
}

/** Writes the answer to what was thrown, and sees that a 5xx is in the log. */
export function writeThrown(exchange: Exchange, reply: FastifyReply): string {
  const { refusal, plan, request } = exchange
  const { error, status } = exchange.thrown as NonNullable<Exchange['thrown']>
  try {
    if (refusal?.error !== undefined && refusal.error === error) {
      logUnfitData(reply, error)
      return writeFailure(exchange, reply, refusal.status, { message: refusal.message })
    }
    const body = writeDescribed(
      exchange,
      reply,
      describeThrown(plan.settings, request, error, status)
    )
    if (reply.statusCode >= 500 && !exchange.isLogged) logError(exchange, reply, error)
    return body
  } catch (cause) {
    if (!exchange.isLogged) logError(exchange, reply.code(500), error)
    return writeBreakdown(exchange, reply, cause)
  }
}

/** A route's error handler, where the application has none. */
export function answerError(error: unknown, request: FastifyRequest, reply: FastifyReply): unknown {
  const exchange = exchangeOf(request, reply)
  if (!exchange?.plan.answersErrors) {
    if (error instanceof Error) throw error
    // Thrown again, any other value would be taken for data.
    return Promise.reject(error)
  }
  const body = writeThrown(exchange, reply)
  if (reply.statusCode < 500 && request.server.initialConfig.disableRequestLogging !== true) {
    reply.log.info({ res: reply, err: error }, messageOf(error))
  }
  sendWritten(reply, body)
  return undefined
}

/**
 * No hook tells what an error handler passes on, nor whether Fastify logs it. So this one failed
 * reply gets its own `send` and `log`, which take note and call the real ones.
 */
function followErrorHandlers(exchange: Exchange, reply: FastifyReply): void {
  const { send, log } = reply
  const first = exchange.thrown?.error

  reply.log = Object.create(log)
  reply.log.error = (...args: Parameters<typeof log.error>) => {
    const err = (args[0] as { err?: unknown } | undefined)?.err
    if (err === first || err instanceof Error) logged.add(err)
    log.error(...args)
  }
  const logged = new Set<unknown>()

  reply.send = (payload?: unknown) => {
    const isError = payload instanceof Error
    // Nothing thrown and nothing sent look alike, but only Fastify's handler sets a failure status.
    const isPassedOn =
      exchange.stage === 'thrown' &&
      payload === first &&
      (payload != null || reply.statusCode >= 400)
    if (!isError && !isPassedOn) {
      if (exchange.stage === 'thrown') exchange.stage = 'open'
      return send.call(reply, payload)
    }
    noteThrown(exchange, reply, payload)
    exchange.isLogged = logged.has(payload)
    // An Error goes on to the next handler. If none answers, `onSend` replaces what Fastify writes.
    return isError ? send.call(reply, payload) : sendWritten(reply, writeThrown(exchange, reply))
  }
}

export function onError(
  request: FastifyRequest,
  reply: FastifyReply,
  error: unknown,
  done: () => void
): void {
  const exchange = exchangeOf(request, reply)
  if (exchange) {
    dropStaleHeaders(reply)
    noteThrown(exchange, reply, error)
    if (!exchange.plan.answersErrors || request.is404) followErrorHandlers(exchange, reply)
  }
  done()
}
