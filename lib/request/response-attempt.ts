import type { FastifyReply } from 'fastify'
import type { Serializer } from '../data/slices.js'
import type { HeaderValue } from '../failure/failure.js'
import type { ResponseMeta } from '../writer/render-context.js'

export const NO_META: ResponseMeta = Object.freeze({})

/** How an answer was given: to `reply.send`, to it as a string with no content type, or to `reply.success`. */
export type Source = 'send' | 'text' | 'success'

/** What the payload of `onSend` is. */
type Stage =
  /** What the handler gave, which Fastify does not serialize. */
  | 'given'
  /** The text of data that went through a serializer. */
  | 'serialized'
  /** A finished envelope. */
  | 'written'
  /** Nothing of this answer's, which has gone on to the later hooks. */
  | 'sent'

/** One try at answering a request. If it breaks off, it is undone and dropped. */
export class ResponseAttempt {
  stage: Stage = 'given'
  looksLikeList = false
  // The rest is set only off the main path, which keeps the common object small.
  /** What a lent serializer made of the data, and whether that has none of the keys that it is spread beside. */
  declare made?: { text: string; hasNoEnvelopeKeys: boolean }
  /** A plain object's failure status and message, kept in case its schema refuses it. */
  declare refusal?: { status: number; message: string | undefined }
  /** Whether the application had set no ETag when the data went to the serializer. */
  declare wasUntagged?: boolean
  /** The status of a failure that goes out with HTTP 200. */
  declare trueStatus?: number
  /** The plugin's serializer on the reply, until Fastify has called it. */
  declare serializerOverride?: Serializer
  /** The names of the headers that are of the plugin's own making. */
  declare ownHeaders?: string[]
  declare isUndone?: boolean
  declare onUndo?: () => void
  declare private earlierHeaders?: Array<[name: string, value: HeaderValue | undefined]>

  constructor(
    readonly reply: FastifyReply,
    readonly source: Source,
    public meta: ResponseMeta
  ) {}

  /** Sets a header that belongs to this answer, and to no later one. */
  setHeader(name: string, value: HeaderValue): void {
    const earlier = this.reply.getHeader(name)
    this.earlierHeaders ??= []
    // Fastify adds a cookie to the list in place.
    this.earlierHeaders.push([name, Array.isArray(earlier) ? [...earlier] : earlier])
    this.reply.header(name, value)
  }

  /** The same for a header that a client on another origin is to read too. */
  setOwnHeader(name: string, value: string): void {
    this.setHeader(name, value)
    this.ownHeaders ??= []
    this.ownHeaders.push(name)
  }

  /** Has the next payload serialized by this function, and no later one. */
  overrideSerializer(serialize: Serializer): void {
    this.serializerOverride = serialize
    this.reply.serializer((payload) => {
      this.restoreSerializer()
      return serialize(payload)
    })
  }

  restoreSerializer(): void {
    if (this.serializerOverride === undefined) return
    this.serializerOverride = undefined
    this.reply.serializer(null as never)
  }

  /** The data's text is not kept: a long list is a rope that burdens the collector. */
  noteSent(): void {
    this.stage = 'sent'
    this.meta = NO_META
    if (this.made) this.made = undefined
  }

  /** Leaves nothing of this answer on the reply. */
  undo(): void {
    if (this.isUndone) return
    this.isUndone = true
    this.onUndo?.()
    this.restoreSerializer()
    for (const [name, value] of this.earlierHeaders?.splice(0).reverse() ?? []) {
      this.reply.removeHeader(name)
      if (value !== undefined) this.reply.header(name, value)
    }
  }
}
