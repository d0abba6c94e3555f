// One response with a streamed list, from its serializer until its connection is done with it.
// A list that fails must never look complete. If nothing has been sent yet, the client gets an
// ordinary failure. After that, the connection is cut. A hook that reads the body gets an error.

import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { FastifyReply } from 'fastify'
import { EnvelopeError } from '../failure/envelope-error.js'
import { dropSuccessHeaders } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { logError } from '../response/log-error.js'
import { type AppState, appStateOf } from '../setup/scopes.js'
import type { ResponseMeta } from '../writer/render-context.js'
import {
  closeConnectionWhenIdle,
  cutConnection,
  guardConnection,
  isClosed,
  whenClosed
} from './connection.js'
import { type AroundRows, jsonChunks } from './json-chunks.js'
import type { ListWriter, SplitJson } from './list-writer.js'
import { ignore } from './open-rows.js'
import type { RowSource } from './row-source.js'
import { startEnvelope } from './stream-envelope.js'

/** How long a list may take to finish once the server is closing. */
const CLOSE_GRACE_MS = 5000

/**
 * Dummy data for a response that has only headers. It is an object, so that a format can spread it.
 */
const STUB_DATA: SplitJson = { before: '{"":[', rowsJson: '', after: ']}' }

/**
 * Fastify and @fastify/compress treat this code as a client that disconnected, and 499 is not
 * logged as an error.
 */
const prematureCloseError = (): Error =>
  Object.assign(new Error('The response closed before the end of its streamed list'), {
    code: 'ERR_STREAM_PREMATURE_CLOSE',
    statusCode: 499
  })

export class StreamedResponse {
  /** The whole body, which the `onSend` hooks receive as their payload. */
  readonly body: Readable
  private readonly reply: FastifyReply
  private readonly status: number
  private readonly meta: ResponseMeta
  /** The stream that Fastify has piped to the client: `body`, or whatever the hooks made of it. */
  private outgoing: Readable | undefined
  /** Whether the client gets only headers: on HEAD, and with a status such as 204. */
  private hasNoBody = false
  private isStopped = false
  private error: Error | undefined
  private endWait = ignore
  /** Resolves when the first chunk is ready, or when the response has stopped without one. */
  private readonly firstChunk = new Promise<void>((resolve) => {
    this.endWait = resolve
  })

  constructor(
    private readonly state: RequestState,
    readonly attempt: ResponseAttempt,
    private readonly source: RowSource,
    writer: ListWriter
  ) {
    const { reply } = attempt
    this.reply = reply
    this.status = reply.statusCode
    this.meta = attempt.meta
    this.body = this.createBody(jsonChunks(source, writer, (data) => this.startEnvelope(data)))
    source.isStreaming = true
    attempt.onDiscard = this.abandon.bind(this)
    guardConnection(attempt)
    reply.raw.once('pipe', (outgoing: Readable) => this.onPipe(outgoing))

    const { streams, isClosing } = appStateOf(reply.server) as AppState
    streams.add(this)
    whenClosed(reply, () => {
      streams.delete(this)
      // Fastify would log a failed stream on HEAD as an error. The body is left without an end.
      if (this.hasNoBody && reply.sent) this.stop()
      else this.body.destroy(prematureCloseError())
    })
    if (isClosing) this.onServerClose()
  }

  /**
   * Whether Fastify is calling `reply.send()` for an async handler that did not return the reply.
   */
  isImplicitSend(payload: unknown): boolean {
    return payload === undefined && this.reply.statusCode === this.status
  }

  /** Waits in `onSend` for the first row, and returns the payload for the later hooks. */
  async waitForFirstRow(payload: unknown): Promise<unknown> {
    const { reply, attempt, body } = this
    // An earlier hook has collected the body or replaced it.
    if (typeof Object(payload).pipe !== 'function') return payload
    this.hasNoBody = reply.request.method === 'HEAD' || [204, 205, 304].includes(reply.statusCode)
    if (this.hasNoBody) {
      if (attempt.stage !== 'finished') this.startEnvelope(STUB_DATA)
      return payload
    }
    body.read(0)
    await this.firstChunk
    // Another response has taken over, so the hooks of this one must never continue.
    if (attempt.isDiscarded) return new Promise(ignore)
    if (this.error) throw this.error
    return payload
  }

  /** A closing server waits for every response, so a list gets a limited time to finish. */
  onServerClose(): void {
    const cut = (): void => this.fail(new EnvelopeError(503, 'The server is closing'))
    closeConnectionWhenIdle(this.reply)
    if (this.reply.server.initialConfig.forceCloseConnections === true) return void cut()
    const timer = setTimeout(cut, CLOSE_GRACE_MS).unref()
    whenClosed(this.reply, () => clearTimeout(timer))
  }

  /**
   * `Readable.from` would hold back an error until the source's pending row has come, which may be
   * never.
   */
  private createBody(chunks: AsyncIterator<string, void>): Readable {
    const pushNextChunk = async (): Promise<void> => {
      if (this.hasNoBody) {
        // Fastify ends such a response at once, and then drains the stream. Rows are read only if a
        // hook holds the response back in order to read the body, as a cache does.
        await nextTurn()
        if (this.reply.sent) return
      }
      const { done, value } = await chunks.next()
      if (!this.isStopped) body.push(done ? null : value)
      this.endWait()
    }
    const body = new Readable({
      read: () => void pushNextChunk().catch((error) => this.fail(error)),
      destroy: (error, done) => {
        this.stop()
        done(error)
      }
    })
    // A hook may pipe the body without listening for errors.
    return body.on('error', ignore)
  }

  /**
   * On HEAD this runs a second time if a hook reads the body, so it first undoes its own effects.
   */
  private startEnvelope(data: SplitJson): AroundRows {
    const { state, attempt } = this
    if (attempt.stage === 'finished' && state.plan.wrapsResponses) attempt.restoreHeaders()
    attempt.meta = this.meta
    return startEnvelope(state, attempt, data)
  }

  /** Runs when the hooks are done, and Fastify starts to send the stream that they returned. */
  private onPipe(outgoing: Readable): void {
    if (this.attempt.isDiscarded) return
    this.outgoing = outgoing
    if (this.error) {
      this.passErrorToFastify()
    } else if (this.hasNoBody) {
      // Node would hold the headers back until it had been given every row, and had dropped them
      // all.
      outgoing.unpipe(this.reply.raw)
      this.reply.raw.end()
    }
  }

  private stop(): void {
    this.isStopped = true
    this.source.release()
    this.endWait()
  }

  private fail(error: unknown): void {
    const { reply } = this
    if (this.isStopped || isClosed(reply)) return
    this.stop()
    if (reply.raw.headersSent) {
      logError(reply, error)
      cutConnection(reply)
      return
    }
    // Streams and Fastify's hooks both take a falsy error for success.
    this.error = (error || new Error(`The source of a streamed list threw ${error}`)) as Error
    this.body.destroy(this.error)
    this.passErrorToFastify()
  }

  /**
   * Fastify responds to an error of the stream that it sends, but a hook's `pipe` does not forward
   * one.
   */
  private passErrorToFastify(): void {
    if (!this.error || !this.outgoing) return
    dropSuccessHeaders(this.reply)
    this.outgoing.destroy(this.error)
  }

  /** Runs when an error or a second `reply.send` replaces this response. */
  private abandon(): void {
    this.stop()
    this.outgoing?.unpipe(this.reply.raw)
    if (this.reply.raw.headersSent) cutConnection(this.reply)
  }
}
