import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Serializer } from '../data/slices.js'
import type { HeaderValue } from '../failure/failure.js'
import { type Plan, planOf } from '../setup/route-plan.js'
import type { Facts, Notes, Writer } from '../writer/facts.js'
import { readClock, wallAnchor } from './clock.js'
import { SavedHeaders } from './saved-headers.js'

export const EXCHANGE = Symbol.for('fastify-envelope.exchange')

export const NO_NOTES: Notes = Object.freeze({})

/** How far the answer under way has come, which tells `onSend` what its payload is. */
type Stage =
  /** Nothing is under way. */
  | 'open'
  /** Something that Fastify does not serialize, unless `preSerialization` says otherwise. */
  | 'given'
  /** A string that was sent with no content type. */
  | 'text'
  /** Given to `reply.success`. */
  | 'deliberate'
  /** Data that goes through the route's serializer. */
  | 'serialized'
  /** A finished envelope. */
  | 'written'
  /** It has gone on to the later hooks. */
  | 'sent'

/** The error that the handlers were given last. */
interface Thrown {
  error: unknown
  /** The status of the answer that it broke off, which says nothing of the error. */
  brokenStatus: number | undefined
}

/** A plain object sent with a failure status, kept in case its schema refuses it. */
interface Refusal {
  status: number
  message: string | undefined
}

class ExchangeState implements Facts {
  private readonly startedAt: number
  stage: Stage = 'open'
  status = 200
  notes = NO_NOTES
  data: string | undefined = undefined
  looksLikeList = false
  isDisjoint = false
  issued = 0
  resolved = 0
  skipsOwnFields = false
  // The rest is set only off the main path, which keeps the common object small.
  declare thrown?: Thrown
  declare refusal?: Refusal
  /** Whether an error has come to Fastify's own handler, after which there is no other. */
  declare isOutOfHandlers?: boolean
  /** Whether a serializer of the application's writes the data, which may then not be JSON. */
  declare isForeignText?: boolean
  /** Whether the application had set no ETag when the data went to the serializer. */
  declare wasUntagged?: boolean
  /** Whether the data came from `reply.success`. */
  declare isDeliberate?: boolean
  /** The status of a failure that goes out with HTTP 200. */
  declare trueStatus?: number
  /** The plugin's serializer on the reply, until Fastify has called it. */
  declare lent?: Serializer
  declare private savedHeaders?: SavedHeaders

  constructor(
    readonly plan: Plan,
    readonly request: FastifyRequest
  ) {
    this.startedAt = plan.readsStart ? readClock() : 0
  }

  noteGiven(isUntypedText = false): void {
    this.stage = isUntypedText ? 'text' : 'given'
  }

  noteSuccess(notes: Notes): void {
    this.stage = 'deliberate'
    this.notes = notes
  }

  noteData(payload: unknown): void {
    if (this.stage === 'deliberate') this.isDeliberate = true
    this.stage = 'serialized'
    this.looksLikeList = Array.isArray(payload)
  }

  noteDisjoint(): void {
    this.isDisjoint = true
  }

  noteForeignText(): void {
    this.isForeignText = true
  }

  noteTag(isPresent: boolean): void {
    this.wasUntagged = !isPresent
  }

  noteRefusal(refusal: Refusal): void {
    this.refusal = refusal
  }

  noteTrueStatus(status: number): void {
    this.trueStatus = status
  }

  noteWritten(): void {
    this.stage = 'written'
  }

  noteSent(): void {
    this.stage = 'sent'
    this.notes = NO_NOTES
  }

  noteThrown(error: unknown, reply: FastifyReply): void {
    const brokenStatus = this.stage === 'open' ? this.thrown?.brokenStatus : reply.statusCode
    this.thrown = { error, brokenStatus }
    this.startOver(reply)
  }

  noteOutOfHandlers(): void {
    this.isOutOfHandlers = true
  }

  /** Leaves nothing on the reply of the answer that was under way. */
  startOver(reply: FastifyReply): void {
    if (this.stage === 'open') return
    this.stage = 'open'
    this.notes = NO_NOTES
    this.skipsOwnFields = false
    this.isDisjoint = false
    this.isDeliberate = false
    this.trueStatus = undefined
    this.takeSerializerBack(reply)
    this.savedHeaders?.restore()
  }

  /** Sets a header that belongs to this answer, and to no later one. */
  setHeader(reply: FastifyReply, name: string, value: HeaderValue): void {
    this.savedHeaders ??= new SavedHeaders(reply)
    this.savedHeaders.save(name)
    reply.header(name, value)
  }

  /** Has the next payload serialized by this function, and no later one. */
  lendSerializer(reply: FastifyReply, serialize: Serializer): void {
    this.lent = serialize
    reply.serializer((payload) => {
      this.takeSerializerBack(reply)
      return serialize(payload)
    })
  }

  takeSerializerBack(reply: FastifyReply): void {
    if (this.lent === undefined) return
    this.lent = undefined
    reply.serializer(null as never)
  }

  /** For the answer to a field of the user's own that threw. */
  skipOwnFields(): void {
    this.skipsOwnFields = true
  }

  /** Stops the clock. Both instants take one anchor, so a clock step never shows as time spent. */
  stop(): void {
    if (!this.plan.readsEnd) return
    const now = readClock()
    const anchor = wallAnchor(now)
    this.issued = this.startedAt + anchor
    this.resolved = now + anchor
  }

  /** Writes a body. The data's text is not kept: a long list is a rope that burdens the collector. */
  write(writer: Writer, status: number, notes: Notes, data: string | undefined): string {
    this.status = status
    this.notes = notes
    this.data = data
    try {
      return writer(this)
    } finally {
      this.data = undefined
      this.notes = NO_NOTES
    }
  }
}

/** The state of one request, and the facts of its envelope. It changes only through its methods. */
export type Exchange = Readonly<ExchangeState>

export const createExchange = (plan: Plan, request: FastifyRequest): Exchange =>
  new ExchangeState(plan, request)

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
  const exchange = plan ? createExchange(plan, reply.request) : (known ?? null)
  reply[EXCHANGE] = exchange
  return exchange
}
