import type {} from 'fastify'
import type { FailureOptions, SuccessOptions } from './reply-methods.js'

declare module 'fastify' {
  interface FastifyContextConfig {
    /** `false` leaves this route alone, errors too. `true` wraps it whatever `mode` and `skip` say. */
    envelope?: boolean
  }

  // Merging needs Fastify's type parameters repeated.
  interface FastifyReply<
    RouteGeneric,
    RawServer,
    RawRequest,
    RawReply,
    ContextConfig,
    SchemaCompiler,
    TypeProvider,
    ReplyType
  > {
    /**
     * Sends a success, keeping the status already set.
     *
     * @example
     * return reply.code(201).success(task, { message: 'Created', location: `/tasks/${task.id}` })
     */
    success(data?: ReplyType, options?: SuccessOptions): this
    /**
     * Sends a fail: a 4xx, by default 400.
     *
     * @example
     * return reply.fail('That name is taken', { status: 'already-exists' })
     */
    fail(message: string, options?: FailureOptions): this
    /**
     * Sends an error: a 5xx, by default 500. The message is deliberate, so it is shown.
     *
     * @example
     * return reply.error('Payments are down', { status: 503 })
     */
    error(message: string, options?: FailureOptions): this
  }
}
