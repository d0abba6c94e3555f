import type {} from 'fastify'
import type { STATUS_BY_NAME, StatusName } from '../../schemas/declaration/status-names.js'
import type { Status } from '../failure/envelope-error.js'
import type { FailureOptions } from './reply-methods.js'
import type { SuccessOptions } from './success-notes.js'

type NumberOf<Given> = Given extends StatusName ? (typeof STATUS_BY_NAME)[Given] : Given & number

/** Refuses a status that is sure to be of the other class. One that may be either is checked at run time. */
type Except<Given, OtherClass extends string> = [`${NumberOf<Given>}`] extends [
  `${OtherClass}${string}`
]
  ? { status?: undefined }
  : unknown

type OptionsExcept<Given extends Status | undefined, OtherClass extends string> = Omit<
  FailureOptions,
  'status'
> & {
  status?: Given
} & NoInfer<Except<Given, OtherClass>>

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
      options?: OptionsExcept<Given, '5'>
    ): this
    /**
     * Sends an error: a 5xx, by default 500. The message is deliberate, so it is shown.
     *
     * @example
     * return reply.error('Payments are down', { status: 503 })
     */
    error<const Given extends Status | undefined = Status | undefined>(
      message: string,
      options?: OptionsExcept<Given, '4'>
    ): this
  }
}
