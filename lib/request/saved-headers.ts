import type { FastifyReply } from 'fastify'
import type { HeaderValue } from '../failure/failure.js'

/** Some of a reply's headers as they once were, so that a change to them can be undone. */
export class SavedHeaders {
  private readonly values: Array<[name: string, value: HeaderValue | undefined]> = []

  constructor(private readonly reply: FastifyReply) {}

  save(name: string): void {
    const value = this.reply.getHeader(name)
    // Fastify adds a cookie to the list in place.
    this.values.push([name, Array.isArray(value) ? [...value] : value])
  }

  restore(): void {
    for (const [name, value] of this.values.splice(0).reverse()) {
      this.reply.removeHeader(name)
      if (value !== undefined) this.reply.header(name, value)
    }
  }
}
