import type { FastifyReply, FastifyRequest } from 'fastify'
import { type Plan, planOf } from '../setup/route-plan.js'
import type { Facts, Notes } from '../writer/facts.js'
import { readClock, wallAnchor } from './clock.js'

export const EXCHANGE = Symbol.for('fastify-envelope.exchange')

export const NO_NOTES: Notes = Object.freeze({})

/** What the payload that reaches `onSend` is. */
export type Stage =
  /** Whatever the handler sent that Fastify does not serialize. */
  | 'open'
  /** Data that went through the route's serializer. */
  | 'serialized'
  /** A string, or nothing, given to `reply.success`. */
  | 'deliberate'
  /** Fastify's own rendering of `thrown`, to be replaced. */
  | 'thrown'
  /** A finished envelope. */
  | 'written'
  /** It has been here before: an envelope already went on to the later hooks. */
  | 'sent'

/** The state of one request, and the facts that its envelope is written from. */
export class Exchange implements Facts {
  readonly startedAt: number
  stage: Stage = 'open'
  status = 200
  notes = NO_NOTES
  data: string | undefined = undefined
  looksLikeList = false
  issued = 0
  resolved = 0
  skipsOwnFields = false
  /** The rest is set only off the main path, which keeps the common object small. */
  declare thrown?: { error: unknown; status: number }
  /** A plain object sent with a failure status, kept in case its schema refuses it. */
  declare refusal?: { status: number; message?: string; error?: unknown }
  declare isLogged?: boolean
  declare isTimed?: boolean
  /** Whether the application had set no ETag when the data went to the serializer. */
  declare wasUntagged?: boolean

  constructor(
    readonly plan: Plan,
    readonly request: FastifyRequest
  ) {
    this.startedAt = plan.readsStart ? readClock() : 0
  }

  /** Stops the clock. Both instants take one anchor, so a clock step never shows as time spent. */
  stop(): void {
    if (!this.plan.readsEnd) return
    const now = readClock()
    const anchor = wallAnchor(now)
    this.issued = this.startedAt + anchor
    this.resolved = now + anchor
  }
}

type Carrier = FastifyReply & { [EXCHANGE]?: Exchange | null }

/**
 * The request's exchange, or null where the route is left alone. It starts here if an earlier
 * hook answers before the plugin's `onRequest` has run.
 */
export function exchangeOf(request: FastifyRequest, reply: Carrier): Exchange | null {
  const known = reply[EXCHANGE]
  if (known !== undefined) return known
  const plan = planOf(request)
  // Not remembered: a hidden route, such as a static file's, may yet call the 404 handler.
  if (plan === 'hidden') return null
  const exchange = plan === 'off' ? null : new Exchange(plan, request)
  reply[EXCHANGE] = exchange
  return exchange
}
