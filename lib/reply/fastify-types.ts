import type {} from 'fastify'
import type { STATUS_BY_NAME, StatusName } from '../../schemas/declaration/status-names.js'
import type { Status } from '../failure/envelope-error.js'
import type { FailureOptions } from './reply-methods.js'
import type { SuccessOptions } from './success-options.js'

type NumberOf<Given> = Given extends StatusName ? (typeof STATUS_BY_NAME)[Given] : Given & number

/** A status that is sure to be of the other class must be the advice instead. One that may be either is checked at run time. */
type Except<Given, OtherClass extends string, Advice> = [`${NumberOf<Given>}`] extends [
  `${OtherClass}${string}`
]
  ? [Given] extends [undefined]
    ? Given
    : Advice
  : Given | Status

type FailOptions<Given> = Omit<FailureOptions, 'status'> & {
  status?: Except<Given, '5', 'a 4xx: for a 5xx, use reply.error'> | undefined
}

/** Details that are sure to be there are refused. The first half of the union is how that is found out. */
type ErrorOptions<Given, Details> = Omit<FailureOptions, 'status' | 'details'> & {
  status?: Except<Given, '4', 'a 5xx: for a 4xx, use reply.fail'> | undefined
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
    /** `false` leaves this route alone, errors too. `true` wraps it whatever `mode` and `skip` say. */
    envelope?: boolean | undefined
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
    fail<const Given extends Status | undefined = Status | undefined>(
      message: string,
      options?: FailOptions<Given>
    ): this
    /**
     * Sends an error: a 5xx, by default 500. The message is deliberate, so it is shown.
     *
     * @example
     * return reply.error('Payments are down', { status: 503 })
     */
    error<const Given extends Status | undefined = Status | undefined, Details = undefined>(
      message: string,
      options?: ErrorOptions<Given, Details>
    ): this
  }
}
