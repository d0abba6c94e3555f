import { randomUUID } from 'node:crypto'
import { Readable } from 'node:stream'
import type { FastifyReply } from 'fastify'
import { sources } from '../base/stream-mark.js'
import { EnvelopeError } from '../failure/envelope-error.js'
import { exposeHeaders } from '../headers/expose-headers.js'
import { assertValidHeaders } from '../headers/invalid-headers.js'
import { addServerTiming, addSuccessHeaders } from '../headers/response-headers.js'
import { wrapWriteHead } from '../internals/write-head.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { allowsEnvelope } from '../response/classify-payload.js'
import { logError } from '../response/log-error.js'
import { renderSuccess } from '../response/write-success.js'
import { type AppState, appStateOf } from '../setup/scopes.js'
import { isClosed, whenClosed } from './claim-sources.js'
import type { ListWriter, Parts } from './list-writer.js'
import type { RowSource } from './row-source.js'
import { type Frame, RowStream } from './row-stream.js'

/** Stands for the rows while the frame is written. No text of a user's can be the same. */
const ROWS = `"${randomUUID()}"`

/** The envelope around the rows, with the reply's headers set. */
function envelopeAround(
  state: RequestState,
  attempt: ResponseAttempt,
  { head, tail }: Parts
): Frame {
  const { writer } = state.plan.settings
  const name = attempt.meta.paging ? 'paged' : 'success'
  const { context, body } = renderSuccess(state, attempt, head + ROWS + tail, new Map())
  const [before, after] = body.split(ROWS) as [string, string?]
  if (after === undefined) return { head: before }
  if (!writer.hasTimeAfterData[name]) return { head: before, tail: () => after }
  function tailNow(): string {
    state.stopClock()
    const { issuedAt, resolvedAt } = state
    return writer[name]({ ...context, issuedAt, resolvedAt }).split(ROWS)[1] as string
  }
  return { head: before, tail: tailNow }
}

/** Any data will do where only the headers are sent, and this can be spread too. */
const ANY_DATA: Parts = { head: '{"":[', items: '', tail: ']}' }

const emptyBody = (): Readable => Readable.from([], { objectMode: false })

/** One answer with a streamed list, from its serializer to the end of its response. */
export class Streaming {
  readonly body: RowStream
  private readonly reply: FastifyReply
  private readonly status: number
  /** Ends the wait for the first row early. */
  private interrupt: ((outcome: Promise<unknown>) => void) | undefined

  constructor(
    private readonly state: RequestState,
    readonly attempt: ResponseAttempt,
    source: RowSource,
    writer: ListWriter
  ) {
    this.reply = attempt.reply
    this.status = this.reply.statusCode
    this.body = new RowStream(source, writer, {
      onFirstRow: (data) => this.frame(data),
      onError: (error) => {
        logError(this.reply, error)
        this.cut()
      }
    })
    const { raw, request, server } = this.reply
    const { connectionTimeout } = server.initialConfig
    // Fastify applies it to HTTP/1 alone, and nothing else ends a stalled stream of HTTP/2.
    if (connectionTimeout && request.raw.httpVersionMajor === 2)
      raw.setTimeout(connectionTimeout, () => raw.destroy(new Error('The list stalled')))
    const { streams } = appStateOf(server) as AppState
    attempt.onDiscard = this.abandon.bind(this)
    streams.add(this)
    sources.open++
    whenClosed(this.reply, () => {
      if (streams.delete(this)) sources.open--
      this.body.halt()
      this.interrupt?.(Promise.resolve(emptyBody()))
    })
  }

  /** Whether this is Fastify's own `send` after an async handler that did not return the reply. */
  isEcho(payload: unknown): boolean {
    return payload === undefined && this.reply.statusCode === this.status
  }

  /** The payload for the later hooks, once the first row has come. An earlier hook may have piped or replaced the body. */
  async pass(payload: unknown): Promise<unknown> {
    const { reply, body } = this
    this.attempt.restoreSerializer()
    if (typeof Object(payload).pipe !== 'function') return payload
    // Fastify would read all the rows for an answer that has no body.
    const hasNoBody = reply.request.method === 'HEAD' || [204, 205, 304].includes(reply.statusCode)
    if (hasNoBody || isClosed(reply)) {
      body.halt()
      this.frame(ANY_DATA)
      return emptyBody()
    }
    try {
      const outcome = await new Promise((resolve, reject) => {
        this.interrupt = resolve
        // To Fastify, a hook that fails with nothing has passed.
        body.open().then(
          () => this.interrupt && resolve(payload),
          (error) => this.interrupt && reject(error || new Error(`A source threw ${error}`))
        )
      })
      this.interrupt = undefined
      return outcome
    } catch (error) {
      this.interrupt = undefined
      this.attempt.discard()
      throw error
    }
  }

  /** Another answer takes this one's place, so the hooks of this one go no further. */
  private abandon(): void {
    this.interrupt = undefined
    this.body.halt()
    if (this.reply.raw.headersSent) this.cut()
  }

  /** The server is closing, and would wait for the last row. */
  close(): void {
    this.body.halt()
    if (this.interrupt) this.interrupt(Promise.reject(closingError()))
    else this.cut()
  }

  private frame(data: Parts): Frame {
    const { state, attempt, reply } = this
    const { plan } = state
    const isWrapped = plan.wrapsResponses && allowsEnvelope(plan, attempt)
    if (plan.wrapsResponses && !isWrapped) addSuccessHeaders(attempt)
    state.stopClock()
    const frame = isWrapped
      ? envelopeAround(state, attempt, data)
      : { head: data.head, tail: () => data.tail }
    if (plan.wrapsResponses && plan.settings.serverTiming) addServerTiming(state, attempt)
    exposeHeaders(attempt)
    if (reply.hasHeader('content-length')) reply.removeHeader('content-length')
    attempt.markSent()
    assertValidHeaders(reply)
    this.guardHead()
    return frame
  }

  /** Node writes a stream's head inside `pipe`, where a header that a later hook spoiled would end the process. */
  private guardHead(): void {
    const { reply, attempt } = this
    wrapWriteHead(reply, (status, writeHead) => {
      try {
        writeHead(status)
      } catch (error) {
        if (attempt.isDiscarded) throw error
        logError(reply, error)
        reply.raw.destroy()
      }
    })
  }

  /** Ends the response with its JSON unclosed, so that no client can take a part for the whole. */
  private cut(): void {
    const { raw, request } = this.reply
    if (!raw.headersSent) raw.flushHeaders()
    // With no error, HTTP/2 would end the stream as if all were well.
    const error = request.raw.httpVersionMajor === 2 ? new Error('The list was cut') : undefined
    setImmediate(() => raw.destroy(error))
  }
}

export const closingError = (): Error => new EnvelopeError(503, 'The server is closing')
