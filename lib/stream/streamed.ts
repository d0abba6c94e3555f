// `streamed(rows)` returns a placeholder for a list. The files in this folder take it from there:
//   claim-lists.ts        finds the placeholder in a payload, and ties its source to the response
//   stream-hooks.ts       makes the serializer return a stream in place of a string
//   streamed-response.ts  owns that stream, and ends a response that fails
//   json-chunks.ts        reads slices of rows from row-source.ts, and list-writer.ts serializes them
//   stream-envelope.ts    writes the headers, and the envelope around the rows
//   close-rows.ts         cleans up the source, as leaving a `for await` loop would
import { BadStreamError } from '../base/errors.js'
import { registerList, sourceOf } from '../base/list-registry.js'
import { assertRows } from './open-rows.js'
import { RowSource } from './row-source.js'

/** Whatever reads an array asks for one of these first. */
const READ_KEYS = new Set<string | symbol>(['length', 'toJSON', '0'])

const READ_SOURCE = Symbol.for('fastify-envelope.read-source')

/** Returns the source of the list whose reading threw this error, if that is what the error is. */
export const sourceReadBy = (error: unknown): RowSource | undefined => Object(error)[READ_SOURCE]

export const sentTwiceError = (): Error => new BadStreamError('can be sent only once')

function rejectRead(source: RowSource): never {
  if (source.isStreaming) throw sentTwiceError()
  // If the plugin's own serializer has come upon the list, it catches the error and starts
  // streaming.
  queueMicrotask(() => source.isStreaming || source.release())
  const error = new BadStreamError(
    'was read as a plain list. Send it as the data or as a top-level property, from a route that has fastify-envelope. No handler and no hook may read it'
  )
  throw Object.defineProperty(error, READ_SOURCE, { value: source })
}

/**
 * While the plugin serializes a slice, the placeholder is an array of that slice's rows. At any
 * other time reading it throws, because an empty array would lose the rows silently.
 */
function createPlaceholder(source: RowSource): unknown[] {
  return new Proxy(source.currentSlice, {
    get(slice, key) {
      if (!source.isSerializing && READ_KEYS.has(key)) rejectRead(source)
      return Reflect.get(slice, key)
    }
  })
}

/**
 * Sends a list of any length row by row, through the route's serializer and inside the envelope.
 * Use the result as the data, or as one property of the data.
 *
 * @example
 * const schema = { response: { 200: envelope(Type.Array(Order)) } }
 * app.get('/orders', { schema }, async () => streamed(cursor))
 */
export function streamed<Row>(rows: Iterable<Row> | AsyncIterable<Row>): Awaited<Row>[] {
  if (sourceOf(rows)) return rows as never
  assertRows(rows)
  const source = new RowSource(rows)
  const list = createPlaceholder(source)
  registerList(list, source)
  return list as never
}
