import type { FastifyReply, FastifyRequest } from 'fastify'
import { type Plan, planOf } from '../setup/route-plan.js'
import type { Facts, Notes } from '../writer/render-context.js'
import { readClock, wallAnchor } from './clock.js'
import { Answer, NO_NOTES, type Source } from './response-attempt.js'

export const EXCHANGE = Symbol.for('fastify-envelope.exchange')

/** The error that the handlers were given last. */
export interface Thrown {
  error: unknown
  /** The answer that it broke off, or that an error before it did. */
  broken: Answer | undefined
  /** A status that came with that answer or with an error, and so says nothing of a later error. */
  staleStatus: number | undefined
  /** Whether it has come to Fastify's own handler, after which there is no other. */
  isOutOfHandlers: boolean
}

/** One request: its clock, the answer under way, and what was thrown. */
export class Exchange {
  private readonly startedAt: number
  answer: Answer | undefined = undefined
  /** Microseconds since the Unix epoch, once the clock has stopped. */
  issued = 0
  resolved = 0
  declare thrown?: Thrown
  /** Answers an error that has gone to handlers which the plugin does not follow. */
  declare backstop?: () => void

  constructor(
    readonly plan: Plan,
    readonly request: FastifyRequest
  ) {
    this.startedAt = plan.readsStart ? readClock() : 0
  }

  /** Begins an answer, in place of any that was under way. */
  begin(reply: FastifyReply, source: Source = 'send', notes = NO_NOTES): Answer {
    this.answer?.undo()
    this.answer = new Answer(reply, source, notes)
    return this.answer
  }

  /** The answer under way. One begins here if the plugin did not hear it being sent. */
  answerOn(reply: FastifyReply): Answer {
    return this.answer ?? this.begin(reply)
  }

  dropAnswer(): void {
    this.answer?.undo()
    this.answer = undefined
  }

  /** Stops the clock. Both instants take one anchor, so a clock step never shows as time spent. */
  stop(): void {
    if (!this.plan.readsEnd) return
    const now = readClock()
    const anchor = wallAnchor(now)
    this.issued = this.startedAt + anchor
    this.resolved = now + anchor
  }

  /** What a writer needs for a body with this data, which is JSON text. */
  facts(status: number, notes: Notes, data: string | undefined): Facts {
    const { request, issued, resolved, answer } = this
    return {
      request,
      status,
      notes,
      data,
      looksLikeList: answer?.looksLikeList === true,
      isDisjoint: answer?.made?.isDisjoint === true && answer.made.text === data,
      issued,
      resolved,
      skipsOwnFields: false,
      ownTexts: undefined,
      warn: this.plan.warn
    }
  }
}

type Carrier = FastifyReply & { [EXCHANGE]?: Exchange | null }

/**
 * The request's exchange, or null where the route is left alone. It starts here if an earlier
 * hook answers before the plugin's `onRequest` has run.
 */
export function exchangeOf(reply: Carrier): Exchange | null {
  const known = reply[EXCHANGE]
  if (known === null || known?.plan.wrapsAnswers) return known
  // A route that keeps its own answers, such as a static file's, may yet call the 404 handler.
  if (known && !reply.request.is404) return known
  const plan = planOf(reply.request)
  const exchange = plan ? new Exchange(plan, reply.request) : (known ?? null)
  reply[EXCHANGE] = exchange
  return exchange
}
