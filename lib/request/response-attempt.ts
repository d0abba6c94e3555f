import type { FastifyReply } from 'fastify'
import type { Serializer } from '../base/serializer.js'
import type { HeaderValue } from '../failure/failure.js'
import { patchWriteHead } from '../internals/write-head.js'
import type { ResponseMeta } from '../writer/render-context.js'
import { SerializerOverride } from './serializer-override.js'

export const NO_META: ResponseMeta = Object.freeze({})

/** How the application sent the payload. `'send-text'` is a string that had no content type. */
export type SentWith = 'send' | 'send-text' | 'success'

/** How far the payload has come. The plugin's `onSend` hook uses this to know what it receives. */
type Stage =
  /** The payload is as the application sent it. Fastify does not serialize a string or a buffer. */
  | 'raw'
  /** The payload went through `preSerialization`, so it is data, which Fastify serializes. */
  | 'data'
  /** The whole envelope is written already, as it is for an error. */
  | 'enveloped'
  /** The plugin is done, and has passed the body on to the later `onSend` hooks. */
  | 'finished'

/**
 * One attempt to respond to a request. Most requests have only one. If a hook or the serializer
 * throws, the attempt is discarded with the headers that it set, and the error gets a new attempt.
 */
export class ResponseAttempt {
  stage: Stage = 'raw'
  looksLikeList = false

  // A plain 200 sets none of the members below. `declare` keeps them off the object until then.
  declare serializerOverride?: SerializerOverride
  /** What the override returned, so that `onSend` can tell whether an earlier hook changed it. */
  declare serializerOutput?: { text: string; hasNoEnvelopeKeys: boolean }
  /**
   * The status and message of an object sent as a 4xx or 5xx, in case its schema drops or rejects
   * it.
   */
  declare intendedFailure?: { status: number; message: string | undefined }
  /**
   * Whether the reply had no ETag before `onSend`. An ETag that appears later is @fastify/etag's.
   */
  declare hadNoEtag?: boolean
  /** The real status of a failure that `alwaysOk` sends as a 200. */
  declare realStatus?: number
  /** The headers that the plugin added, which CORS has to expose to a browser. */
  declare headersToExpose?: string[]
  declare isDiscarded?: boolean
  declare onDiscard?: () => void
  declare private replacedHeaders?: Array<[name: string, value: HeaderValue | undefined]>

  constructor(
    readonly reply: FastifyReply,
    readonly sentWith: SentWith,
    public meta: ResponseMeta
  ) {}

  /** Sets a header, and remembers its previous value for `discard`. */
  setHeader(name: string, value: HeaderValue): void {
    const previous = this.reply.getHeader(name)
    this.replacedHeaders ??= []
    // A list is copied, because Fastify appends a cookie to it in place.
    this.replacedHeaders.push([name, Array.isArray(previous) ? [...previous] : previous])
    this.reply.header(name, value)
  }

  /** Sets a header that a browser on another origin must be able to read. */
  setExposedHeader(name: string, value: string): void {
    this.setHeader(name, value)
    this.headersToExpose ??= []
    this.headersToExpose.push(name)
  }

  /**
   * Calls `listener` after every hook, just before the headers are written, unless this attempt has
   * been discarded. The listener returns the status to write.
   */
  beforeHeadersAreWritten(listener: (status: number) => number): void {
    patchWriteHead(this.reply, (status, writeHead) =>
      writeHead(this.isDiscarded ? status : listener(status))
    )
  }

  /** Serializes this response with the given function, until `onSend` restores Fastify's. */
  overrideSerializer(serialize: Serializer): void {
    this.restoreSerializer()
    this.serializerOverride = new SerializerOverride(this.reply, serialize)
  }

  restoreSerializer(): void {
    if (this.serializerOverride === undefined) return
    this.serializerOverride.restore()
    this.serializerOverride = undefined
  }

  /**
   * Drops the serialized data too, because keeping a long list alive slows the garbage collector.
   */
  markFinished(): void {
    this.stage = 'finished'
    this.meta = NO_META
    if (this.serializerOutput) this.serializerOutput = undefined
  }

  /** Undoes what this attempt did to the reply. */
  discard(): void {
    if (this.isDiscarded) return
    this.isDiscarded = true
    this.onDiscard?.()
    this.restoreSerializer()
    this.restoreHeaders()
  }

  /** Gives each header that `setHeader` has set its previous value again. */
  restoreHeaders(): void {
    this.headersToExpose = undefined
    for (const [name, previous] of this.replacedHeaders?.splice(0).reverse() ?? []) {
      this.reply.removeHeader(name)
      if (previous !== undefined) this.reply.header(name, previous)
    }
  }
}
