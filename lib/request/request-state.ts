import type { FastifyReply, FastifyRequest } from 'fastify'
import { planOf, type RoutePlan } from '../setup/route-plan.js'
import type { RenderContext, ResponseMeta } from '../writer/render-context.js'
import { readClock, wallAnchor } from './clock.js'
import { NO_META, ResponseAttempt, type Source } from './response-attempt.js'

export const REQUEST_STATE = Symbol.for('fastify-envelope.exchange')

/** The error that the handlers were given last. */
export interface Thrown {
  error: unknown
  /** The answer that it broke off, or that an error before it did. */
  broken: ResponseAttempt | undefined
  /** A status that came with that answer or with an error, and so says nothing of a later error. */
  staleStatus: number | undefined
  /** Whether it has come to Fastify's own handler, after which there is no other. */
  isOutOfHandlers: boolean
}

/** One request: its clock, the answer under way, and what was thrown. */
export class RequestState {
  private readonly startedAt: number
  attempt: ResponseAttempt | undefined = undefined
  /** Microseconds since the Unix epoch, once the clock has stopped. */
  issuedAt = 0
  resolvedAt = 0
  declare thrown?: Thrown
  /** Answers an error that has gone to handlers which the plugin does not follow. */
  declare unhandledErrorGuard?: () => void

  constructor(
    readonly plan: RoutePlan,
    readonly request: FastifyRequest
  ) {
    this.startedAt = plan.readsStart ? readClock() : 0
  }

  /** Begins an answer, in place of any that was under way. */
  begin(reply: FastifyReply, source: Source = 'send', meta = NO_META): ResponseAttempt {
    this.attempt?.undo()
    this.attempt = new ResponseAttempt(reply, source, meta)
    return this.attempt
  }

  /** The answer under way. One begins here if the plugin did not hear it being sent. */
  currentAttempt(reply: FastifyReply): ResponseAttempt {
    return this.attempt ?? this.begin(reply)
  }

  discardAttempt(): void {
    this.attempt?.undo()
    this.attempt = undefined
  }

  /** Stops the clock. Both instants take one anchor, so a clock step never shows as time spent. */
  stop(): void {
    if (!this.plan.readsEnd) return
    const now = readClock()
    const anchor = wallAnchor(now)
    this.issuedAt = this.startedAt + anchor
    this.resolvedAt = now + anchor
  }

  /** What a writer needs for a body with this data, which is JSON text. */
  renderContext(status: number, meta: ResponseMeta, data: string | undefined): RenderContext {
    const { request, issuedAt, resolvedAt, attempt } = this
    return {
      request,
      status,
      meta,
      data,
      looksLikeList: attempt?.looksLikeList === true,
      hasNoEnvelopeKeys: attempt?.made?.hasNoEnvelopeKeys === true && attempt.made.text === data,
      issuedAt,
      resolvedAt,
      skipCustomFields: false,
      customFieldCache: undefined,
      route: this.plan
    }
  }
}

type Carrier = FastifyReply & { [REQUEST_STATE]?: RequestState | null }

/**
 * The request's exchange, or null where the route is left alone. It starts here if an earlier
 * hook answers before the plugin's `onRequest` has run.
 */
export function requestStateOf(reply: Carrier): RequestState | null {
  const known = reply[REQUEST_STATE]
  if (known === null || known?.plan.wrapsResponses) return known
  // A route that keeps its own answers, such as a static file's, may yet call the 404 handler.
  if (known && !reply.request.is404) return known
  const plan = planOf(reply.request)
  const state = plan ? new RequestState(plan, reply.request) : (known ?? null)
  reply[REQUEST_STATE] = state
  return state
}
