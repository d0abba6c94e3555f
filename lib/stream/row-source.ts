import { AsyncResource } from 'node:async_hooks'
import { BadStreamError } from '../base/errors.js'
import { type Source, sources } from '../base/stream-mark.js'

export type Rows<Row> = Iterable<Row> | AsyncIterable<Row>

type Step = IteratorResult<unknown>

/** What Node's streams and some drivers' cursors have beside their iterator. */
interface Closable {
  on?(event: 'error', listener: () => void): unknown
  destroy?(): unknown
  close?(): unknown
  destroyed?: boolean
  getReader?(): ReadableStreamDefaultReader
}

/** The last net, for a list that no answer ever took, as when its handler threw after making it. */
const untaken = new FinalizationRegistry<RowSource>((source) => source.release())

/** The rows of one streamed list. They are read once, and let go once. */
export class RowSource implements Source {
  isReleased = false
  /** The reply that has taken it. */
  owner: object | undefined
  private onFault: (error: unknown) => void = () => {}
  /** Its clean-up runs in the context of its request, whoever lets it go. */
  private readonly context = new AsyncResource('fastify-envelope.rows')
  private iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined

  constructor(private readonly rows: Rows<unknown> & Closable) {
    sources.open++
    // With no listener, an error before the first read would end the process. The stream keeps it for that read.
    rows.on?.('error', () => {})
  }

  /** Until a reply takes it, it is let go once `list` has been collected. */
  lastAsLongAs(list: object): void {
    untaken.register(list, this, this)
  }

  /** `onFault` is told if letting go fails. */
  giveTo(owner: object, onFault: (error: unknown) => void): void {
    untaken.unregister(this)
    this.owner = owner
    this.onFault = onFault
  }

  /** The next row, at once where the source is not async. A row that is a promise is awaited. */
  next(): Step | Promise<Step> {
    // A source that was let go would say that it has ended, and the list would pass for whole.
    if (this.isReleased) throw new BadStreamError('was let go before its last row')
    this.iterator ??= this.open()
    const step = this.iterator.next()
    const isPromised = 'value' in step && step.value instanceof Promise
    return isPromised ? step.value.then((value: unknown) => ({ value })) : step
  }

  /** For an iterator that has thrown, and so has cleaned up by itself. A stream may not have. */
  noteFailed(): void {
    if (this.rows.destroyed === false) this.release()
    else this.noteEnded()
  }

  noteEnded(): void {
    if (!this.isReleased) sources.open--
    this.isReleased = true
  }

  release(): void {
    if (this.isReleased) return
    this.noteEnded()
    this.context.runInAsyncScope(this.letGo, this).catch((error) => this.onFault(error))
  }

  private open(): Iterator<unknown> | AsyncIterator<unknown> {
    const { rows } = this
    // The iterator of a web stream would not cancel it before a read that is pending has ended.
    const reader = rows.getReader?.()
    if (reader) return { next: () => reader.read(), return: () => reader.cancel() } as never
    return Symbol.asyncIterator in rows ? rows[Symbol.asyncIterator]() : rows[Symbol.iterator]()
  }

  private async letGo(): Promise<unknown> {
    const { rows, iterator } = this
    // The iterator of a stream or a cursor is a generator, which cleans up only once it has begun.
    if (typeof rows.destroy === 'function') return rows.destroy()
    if (!iterator && typeof rows.close === 'function') return rows.close()
    return (iterator ?? this.open()).return?.()
  }
}
