import type { FastifyReply } from 'fastify'
import type { Serializer } from '../base/serializer.js'
import { patchSerialize } from '../internals/reply.js'
import { replySerializerOf } from '../internals/serializers.js'

/**
 * Makes Fastify serialize a response with the plugin's function, until `onSend` restores the
 * reply's serializer. A hook that calls `reply.serialize` in the meantime does not see the
 * override.
 */
export class SerializerOverride {
  /**
   * Whether Fastify has called the override. It does not for a buffer or a stream, or if a hook has
   * set another serializer.
   */
  wasCalled = false
  /** The function that the application had given to `reply.serializer`, if any. */
  readonly appSerializer: Serializer | null
  private isRestored = false

  constructor(
    private readonly reply: FastifyReply,
    readonly serialize: Serializer
  ) {
    this.appSerializer = replySerializerOf(reply) ?? null
    reply.serializer(this.serializeForFastify)
    patchSerialize(reply, (payload, original) => {
      if (!this.isActive()) return original(payload)
      reply.serializer(this.appSerializer as Serializer)
      try {
        return original(payload)
      } finally {
        reply.serializer(this.serializeForFastify)
      }
    })
  }

  restore(): void {
    if (this.isActive()) this.reply.serializer(this.appSerializer as Serializer)
    this.isRestored = true
  }

  private readonly serializeForFastify: Serializer = (payload) => {
    this.wasCalled = true
    return this.serialize(payload)
  }

  /**
   * Whether the reply still has this override. It is true if the reply's serializer cannot be read.
   */
  private isActive(): boolean {
    const current = replySerializerOf(this.reply)
    return !this.isRestored && (current === undefined || current === this.serializeForFastify)
  }
}
