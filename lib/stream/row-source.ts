// Reads the rows of one streamed list in slices, and releases them once.
import { AsyncResource } from 'node:async_hooks'
import type { FastifyReply } from 'fastify'
import { BadStreamError } from '../base/errors.js'
import { type ListSource, stopSearchingFor } from '../base/list-registry.js'
import { waitAtMost } from '../base/promises.js'
import { closeRows, closeUnreadRows, type IteratorState } from './close-rows.js'
import { openRows, type RowIterable, type RowIterator } from './open-rows.js'

/**
 * The longest that a row waits for its slice to fill, and that a busy source blocks the event loop.
 */
const MAX_SLICE_WAIT_MS = 20

type Step = IteratorResult<unknown>

interface Slice {
  rows: unknown[]
  isTakingRows: boolean
}

const isThenable = <Value>(value: Value | PromiseLike<Value>): value is PromiseLike<Value> =>
  typeof (value as PromiseLike<Value> | null | undefined)?.then === 'function'

export class RowSource implements ListSource, IteratorState {
  /** The reply that has claimed this list. */
  owner: FastifyReply | undefined
  /** Whether that reply has begun to stream the list. */
  isStreaming = false
  /** The rows that the list's placeholder shows while `isSerializing` is true. */
  readonly currentSlice: unknown[] = []
  isSerializing = false

  readonly iterator: RowIterator
  status: IteratorState['status'] = 'unread'
  pendingNext: Promise<unknown> | undefined
  /** The step that has been pulled from the iterator, but is not in a slice yet. */
  private nextStep: Step | Promise<Step> | undefined
  private earlyFailure: { error: unknown } | undefined
  private isReleased = false
  /** Clean-up runs in the request's async context, even if a socket event triggers it. */
  private readonly asyncContext = new AsyncResource('fastify-envelope.rows')

  constructor(readonly iterable: RowIterable) {
    // The iterator is taken at once, because readline drops the lines that come before that.
    this.iterator = openRows(iterable)
    // A stream's iterator listens only from its first `next()`. An earlier error would end the
    // process.
    iterable.on?.('error', (error) => {
      if (this.status === 'unread') this.earlyFailure ??= { error }
    })
  }

  /** Returns at most `maxRows` rows. It waits for at least one, so an empty slice means the end. */
  async readSlice(maxRows: number): Promise<unknown[]> {
    const slice: Slice = { rows: [], isTakingRows: true }
    await this.fill(slice, 1)
    if (slice.rows.length < maxRows) await waitAtMost(this.fill(slice, maxRows), MAX_SLICE_WAIT_MS)
    slice.isTakingRows = false
    // A released iterator reports that it is done, which must not pass for the end of the list.
    if (this.isReleased) throw new BadStreamError('was released before its last row')
    return slice.rows
  }

  /** Lets the list's placeholder show these rows while `serialize` runs. */
  showRows<Result>(rows: unknown[], serialize: () => Result): Result {
    this.currentSlice.push(...rows)
    this.isSerializing = true
    try {
      return serialize()
    } finally {
      this.isSerializing = false
      this.currentSlice.length = 0
    }
  }

  /** Stops reading, and cleans up the source. Only the first call has an effect. */
  release(): void {
    if (this.isReleased) return
    this.isReleased = true
    stopSearchingFor(this)
    this.asyncContext
      .runInAsyncScope(this.status === 'unread' ? closeUnreadRows : closeRows, undefined, this)
      .catch((err) =>
        this.owner?.log.warn({ err }, 'Releasing the source of a streamed list failed')
      )
  }

  /**
   * Returns the next step without consuming it. It never throws, but may return a rejected promise.
   */
  peek(): Step | Promise<Step> {
    this.nextStep ??= this.pull()
    return this.nextStep
  }

  private async fill(slice: Slice, maxRows: number): Promise<void> {
    const deadline = performance.now() + MAX_SLICE_WAIT_MS
    while (!this.isReleased) {
      const peeked = this.peek()
      // A synchronous source is not awaited, which saves a promise for each row.
      const step = peeked instanceof Promise ? await peeked : peeked
      if (step.done || !slice.isTakingRows) return
      this.nextStep = undefined
      if (slice.rows.push(step.value) === maxRows || performance.now() > deadline) return
    }
  }

  private pull(): Step | Promise<Step> {
    this.status = 'reading'
    try {
      if (this.earlyFailure) throw this.earlyFailure.error
      const step = this.iterator.next()
      if (!isThenable(step)) return this.onStep(step)
      const pending = Promise.resolve(step)
      this.pendingNext = pending
      return pending.then(this.onStep, this.onIteratorError)
    } catch (error) {
      return this.onIteratorError(error)
    }
  }

  /**
   * A row that is a promise is awaited. If it rejects, the iterator is still open and has to be
   * closed.
   */
  private readonly onStep = (step: Step): Step | Promise<Step> => {
    this.pendingNext = undefined
    if (step.done) this.status = 'ended'
    else if (isThenable(step.value)) return Promise.resolve(step.value).then((value) => ({ value }))
    return step
  }

  private readonly onIteratorError = (error: unknown): Promise<never> => {
    this.pendingNext = undefined
    this.status = 'failed'
    return Promise.reject(error)
  }
}
