// Adds the reply methods and the route config to Fastify's types.
import type {} from 'fastify'
import type { STATUS_BY_NAME, StatusName } from '../../schemas/declaration/status-names.js'
import type { Status } from '../failure/envelope-error.js'
import type { FailureOptions } from './reply-methods.js'
import type { SuccessOptions } from './success-options.js'

type StatusNumber<S> = S extends StatusName ? (typeof STATUS_BY_NAME)[S] : S & number

/**
 * Rejects a status that certainly starts with `WrongDigit`, by requiring the text `Hint` in its
 * place, which the compiler then shows in its error. Any other status is checked at run time.
 */
type RejectStatus<S, WrongDigit extends string, Hint> = [`${StatusNumber<S>}`] extends [
  `${WrongDigit}${string}`
]
  ? [S] extends [undefined]
    ? S
    : Hint
  : S | Status

type FailOptions<S> = Omit<FailureOptions, 'status'> & {
  status?: RejectStatus<S, '5', 'a 4xx: for a 5xx, use reply.error'> | undefined
}

/**
 * Rejects `details` if they are certainly present. The union at the end exists only so that the
 * compiler infers `Details` from the argument.
 */
type ErrorOptions<S, Details> = Omit<FailureOptions, 'status' | 'details'> & {
  status?: RejectStatus<S, '4', 'a 5xx: for a 4xx, use reply.fail'> | undefined
  details?:
    | NoInfer<
        [Details] extends [readonly unknown[]]
          ? { 'details need reply.fail': true }
          : FailureOptions['details']
      >
    | undefined
} & ({ details: Details } | { details?: unknown })

declare module 'fastify' {
  interface FastifyContextConfig {
    /**
     * `false` skips this route, including its errors. `true` wraps it despite `mode` and `skip`.
     */
    envelope?: boolean | undefined
  }

  // TypeScript merges two interfaces only if their type parameters are the same.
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
     * Sends a success with the reply's current status, which is 200 by default and must be a 2xx.
     *
     * @example
     * return reply.code(201).success(task, { message: 'Created', location: `/tasks/${task.id}` })
     */
    success(data?: ReplyType, options?: SuccessOptions): this
    /**
     * Sends a 4xx failure. The status is `options.status`, or else a 4xx from `reply.code()`.
     * Without either, it is 400, or `validationStatus` if you pass `details`.
     *
     * @example
     * return reply.fail('That name is taken', { status: 'already-exists' })
     */
    fail<const S extends Status | undefined = Status | undefined>(
      message: string,
      options?: FailOptions<S>
    ): this
    /**
     * Sends a 5xx failure. The status is `options.status`, or else a 5xx from `reply.code()`, or
     * else 500. The message is not masked.
     *
     * @example
     * return reply.error('Payments are down', { status: 503 })
     */
    error<const S extends Status | undefined = Status | undefined, Details = undefined>(
      message: string,
      options?: ErrorOptions<S, Details>
    ): this
  }
}
