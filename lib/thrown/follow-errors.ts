import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import {
  type ErrorHandler,
  isForHandlers,
  type Replacements,
  replaceErrorHandlers,
  runMuted
} from '../internals/error-handlers.js'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { SavedHeaders } from '../request/saved-headers.js'
import { dropInvalidHeaders, dropSuccessHeaders } from '../request/stale-headers.js'
import { logError } from '../request/write-failure.js'
import { writeThrown } from './answer-thrown.js'

// Every error takes Fastify's usual way: the `onError` hooks, the application's handlers, and then
// Fastify's own, which logs it. The plugin watches, and answers where Fastify would have.

const HEADER_FAULTS = new Set<unknown>([
  'ERR_INVALID_CHAR',
  'ERR_INVALID_HTTP_TOKEN',
  'ERR_HTTP_INVALID_HEADER_VALUE'
])

/** Forgets the answer that was under way, before a handler makes another. */
function noteThrown(exchange: Exchange, reply: FastifyReply, error: unknown): void {
  const isFirst = exchange.thrown === undefined || exchange.stage !== 'open'
  exchange.noteThrown(error, reply)
  // What a handler set before it passed the error on is meant for the failure.
  if (isFirst) dropSuccessHeaders(reply)
  if (error instanceof Error && HEADER_FAULTS.has((error as NodeJS.ErrnoException).code))
    dropInvalidHeaders(reply)
}

/** Fastify's handler logs as the application has configured. It copies all of the error's headers too. */
function logThrough(fastifyHandler: ErrorHandler, reply: FastifyReply, error: unknown): void {
  const saved = new SavedHeaders(reply)
  try {
    if (isObject(error) && error.headers !== undefined) {
      for (const name of Object.keys(error.headers as object)) saved.save(name)
    }
    runMuted(fastifyHandler, error, reply)
  } catch {
    // It cannot take every value, such as `headers: null`.
    logError(reply, error)
  }
  saved.restore()
}

/** The answer to an error failed on its way out. Fastify would now write one that no hook sees. */
function answerWithoutHooks(exchange: Exchange, reply: FastifyReply, error: unknown): void {
  const { raw } = reply
  if (raw.headersSent || raw.destroyed) {
    raw.destroy(error as Error)
    return
  }
  // A hook that throws every time has been logged already, if it broke an earlier answer.
  const isNew = exchange.thrown?.brokenStatus === undefined
  noteThrown(exchange, reply, error)
  const body = writeThrown(exchange, reply, error, () => isNew && logError(reply, error))
  dropInvalidHeaders(reply.header('content-length', Buffer.byteLength(body)))
  raw.writeHead(reply.statusCode, reply.getHeaders() as Record<string, string>).end(body)
}

/** `handle` runs unless every handler has had its turn. */
function following(
  handle: (exchange: Exchange, reply: FastifyReply, error: unknown) => unknown
): ErrorHandler {
  return (error, _request, reply) => {
    const exchange = exchangeOf(reply) as Exchange
    if (exchange.isOutOfHandlers) return answerWithoutHooks(exchange, reply, error)
    noteThrown(exchange, reply, error)
    return handle(exchange, reply, error)
  }
}

const REPLACEMENTS: Replacements = {
  forApplication: (handler) =>
    following((exchange, reply, error) => {
      try {
        return handler(error, reply.request, reply)
      } catch (thrown) {
        if (thrown instanceof Error || reply.sent) throw thrown
        // Fastify sends any other value as data, with no further handler and no line in the log.
        noteThrown(exchange, reply, thrown)
        const body = writeThrown(
          exchange,
          reply,
          thrown,
          () => thrown !== error && logError(reply, thrown)
        )
        exchange.lendSerializer(reply, () => body)
        throw thrown
      }
    }),

  forFastify: (handler) =>
    following((exchange, reply, error) => {
      exchange.noteOutOfHandlers()
      const body = writeThrown(exchange, reply, error, () => logThrough(handler, reply, error))
      exchange.lendSerializer(reply, () => body)
      // A value that is no Error passes the `preSerialization` hooks, as it does without the plugin.
      reply.send(error instanceof Error ? body : error)
    })
}

/** Runs before each `reply.send`. */
export function beforeSend(reply: FastifyReply, payload: unknown): void {
  const exchange = exchangeOf(reply)
  if (exchange === null) return
  replaceErrorHandlers(exchange.request, REPLACEMENTS)
  if (exchange.stage !== 'open' || isForHandlers(reply, payload)) return
  if (payload != null && payload === exchange.thrown?.error && !reply.sent) {
    // A handler passes on what it was given, and Fastify would take it for data.
    const body = writeThrown(exchange, reply, payload)
    exchange.lendSerializer(reply, () => body)
  } else {
    exchange.noteGiven(typeof payload === 'string' && !reply.hasHeader('content-type'))
  }
}
