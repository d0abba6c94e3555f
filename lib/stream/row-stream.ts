import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { SLICE_LENGTH } from '../data/slices.js'
import type { ListWriter, Parts } from './list-writer.js'
import type { RowSource } from './row-source.js'

/** How long a row waits for its slice to fill, and so how long a source that never waits holds the event loop. */
const LONGEST_WAIT_MS = 20

/** Large rows go in shorter slices. */
const SLICE_CHARACTERS = 128 * 1024

/** What stands around the rows on the wire. */
export interface Frame {
  head: string
  /** Nothing where the body has no place for the rows, and `head` is all of it. */
  tail?: () => string
}

export interface RowStreamEvents {
  /** The first row has come, or the end of an empty list. */
  onFirstRow(data: Parts): Frame
  /** An error after that. The stream then neither ends nor fails, so that the list is never closed. */
  onError(error: unknown): void
}

/** The bytes of a streamed list in its frame. Rows are pulled only while the reader wants more. */
export class RowStream extends Readable {
  private opening: Promise<void> | undefined
  private frame: Frame | undefined
  private isWanted = false
  private isPumping = false
  private isHalted = false
  private hasEnded = false
  private hasItems = false
  private slice: unknown[] = []
  private sliceLength = SLICE_LENGTH
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly source: RowSource,
    private readonly writer: ListWriter,
    private readonly events: RowStreamEvents
  ) {
    super()
    // A hook may pipe it without a listener. The error reaches the handlers through `open`.
    this.on('error', () => {})
  }

  /** Waits for the first row, and makes the frame. Nothing has been sent if this rejects. */
  open(): Promise<void> {
    this.opening ??= this.readFirst()
    return this.opening
  }

  /** Lets the source go, and gives no more. */
  halt(): void {
    this.isHalted = true
    clearTimeout(this.timer)
    this.source.release()
  }

  override _read(): void {
    this.isWanted = true
    if (this.isPumping) return
    this.isPumping = true
    this.open().then(
      () => this.pump().catch((error) => this.fail(error)),
      (error) => this.isHalted || this.destroy(error)
    )
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.halt()
    done(error)
  }

  private async readFirst(): Promise<void> {
    await this.fill(1)
    if (this.isHalted) return
    const parts = this.writer.writeFirst(this.slice.splice(0))
    this.frame = this.events.onFirstRow(parts)
    if (this.frame.tail) this.send(this.frame.head, parts.items, 1)
    else {
      this.hasEnded = true
      this.source.release()
      this.push(this.frame.head)
    }
  }

  private async pump(): Promise<void> {
    while (this.isWanted && !this.isHalted && !this.hasEnded) {
      // Other requests get their turn, even if the source never waits.
      await nextTurn()
      await this.fill(this.sliceLength)
      this.flush()
    }
    if (this.isHalted) return
    if (this.hasEnded) {
      this.push(this.frame?.tail?.() ?? '')
      this.push(null)
    } else this.isPumping = false
  }

  /** Pulls rows until the slice is full, its first row has waited long enough, or the source ends. */
  private async fill(length: number): Promise<void> {
    const { source, slice } = this
    const deadline = performance.now() + LONGEST_WAIT_MS
    try {
      while (slice.length < length && !this.isHalted) {
        const pulled = source.next()
        const step = 'then' in pulled ? await pulled : pulled
        this.hasEnded = step.done === true
        if (step.done) return source.noteEnded()
        if (slice.push(step.value) === length || performance.now() > deadline) return
        this.timer ??= setTimeout(() => this.flushWaiting(), LONGEST_WAIT_MS)
      }
    } catch (error) {
      source.noteFailed()
      throw error
    }
  }

  /** For rows that have waited while the source is slow to give the next. */
  private flushWaiting(): void {
    try {
      this.flush()
    } catch (error) {
      this.fail(error)
    }
  }

  private flush(): void {
    clearTimeout(this.timer)
    this.timer = undefined
    const rows = this.slice.splice(0)
    if (rows.length && !this.isHalted) this.send('', this.writer.write(rows).items, rows.length)
  }

  private send(head: string, items: string, count: number): void {
    const fitting = Math.ceil((SLICE_CHARACTERS * count) / (items.length + 1))
    this.sliceLength = Math.min(SLICE_LENGTH, fitting)
    // A schema may leave rows out, and so all of a slice.
    const hasItems = items.trim() !== ''
    const text = head + (hasItems && this.hasItems ? ',' : '') + items
    this.hasItems ||= hasItems
    if (!text) return
    // `push` may itself lead to `_read`.
    this.isWanted = false
    if (this.push(text)) this.isWanted = true
  }

  private fail(error: unknown): void {
    if (this.isHalted) return
    this.halt()
    this.events.onError(error)
  }
}
