// Checks the argument of `streamed()`, and gets an iterator from each kind of source.
import { isObject } from '../../schemas/declaration/template.js'
import { checkArgument } from '../base/errors.js'

/** An iterable, with the members that Node's streams, web streams and some cursors have as well. */
export type RowIterable = (Iterable<unknown> | AsyncIterable<unknown>) & {
  on?(event: 'error', listener: (error: unknown) => void): unknown
  destroy?(error?: Error): unknown
  destroyed?: boolean
  close?(): unknown
  getReader?(): ReadableStreamDefaultReader
}

export type RowIterator = Iterator<unknown> | AsyncIterator<unknown>

export const ignore = (): void => {}

function rejectRows(value: unknown): void {
  const expected = 'an iterable, an async iterable, or a stream of objects and not of bytes'
  checkArgument(false, "streamed's rows", expected, value)
}

export function assertRows(iterable: unknown): asserts iterable is RowIterable {
  const isIterable =
    isObject(iterable) && (Symbol.asyncIterator in iterable || Symbol.iterator in iterable)
  const isBytes =
    isObject(iterable) && (iterable.readableObjectMode === false || ArrayBuffer.isView(iterable))
  if (isIterable && !isBytes) return
  const stream = Object(iterable) as RowIterable
  if (typeof stream.destroy === 'function') {
    stream.on?.('error', ignore)
    stream.destroy()
  }
  rejectRows(iterable)
}

/**
 * A web stream's own iterator could not cancel the stream while a read is pending, but a reader
 * can.
 */
function iterateWebStream(reader: ReadableStreamDefaultReader): RowIterator {
  const cancel = (): Promise<void> => reader.cancel().finally(() => reader.releaseLock())
  async function next(): Promise<IteratorResult<unknown>> {
    try {
      const step = await reader.read()
      // A web stream has no object mode, so only its chunks show that it is a stream of bytes.
      if (step.value instanceof Uint8Array) rejectRows(step.value)
      if (step.done) reader.releaseLock()
      return step as IteratorResult<unknown>
    } catch (error) {
      await cancel().catch(ignore)
      throw error
    }
  }
  return { next, return: () => cancel().then(() => ({ done: true, value: undefined })) }
}

export function openRows(iterable: RowIterable): RowIterator {
  const reader = iterable.getReader?.()
  if (reader) return iterateWebStream(reader)
  if (Symbol.asyncIterator in iterable) return iterable[Symbol.asyncIterator]()
  // A promise in an array may reject before its turn comes, which would end the process.
  if (Array.isArray(iterable)) {
    for (const row of iterable) if (row instanceof Promise) row.catch(ignore)
  }
  return iterable[Symbol.iterator]()
}
