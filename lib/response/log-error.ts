import type { FastifyReply } from 'fastify'
import { messageOf } from '../failure/failure.js'
import { logWithFastifyHandler } from '../internals/error-handlers.js'

/** pino cannot log a frozen error, but its stack still shows what happened. */
function readStack(error: unknown): string | undefined {
  try {
    return `${Object(error).stack}`
  } catch {
    return undefined
  }
}

/**
 * Logs an error that no `onError` hook or error handler gets to see, so this is its only trace.
 * It never throws, although a getter of the value or a serializer of the logger may.
 */
export function logError(reply: FastifyReply, err: unknown): void {
  try {
    reply.log.error({ req: reply.request, res: reply, err }, messageOf(err))
  } catch {
    reply.log.error(
      { stack: readStack(err) },
      'A request failed with a value that cannot be logged'
    )
  }
}

/**
 * Logs a thrown value as Fastify logs an unhandled error, unless the application has disabled that.
 */
export function logThrown(reply: FastifyReply, error: unknown): void {
  try {
    if (logWithFastifyHandler(reply, error)) return
  } catch {
    // Fastify's handler cannot log every value, such as one whose getters throw.
  }
  logError(reply, error)
}

export function logDroppedData(reply: FastifyReply, err: unknown): void {
  reply.log.warn({ err }, "A failure's data does not fit its response schema, and was left out")
}
