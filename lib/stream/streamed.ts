import { isObject } from '../../schemas/declaration/template.js'
import { BadStreamError, checkArgument } from '../base/errors.js'
import { SOURCE, sourceOf, sources } from '../base/stream-mark.js'
import { RowSource, type Rows } from './row-source.js'

/** A serializer or a hook asks for one of these before it reads any item. */
const WAYS_IN = new Set<string | symbol>(['length', 'toJSON', '0'])

/** A list to anything that asks. To read it is an error, where an empty list would be wrong in silence. */
function standInFor(source: RowSource): never[] {
  return new Proxy([], {
    get(list, key) {
      if (key === SOURCE) return source
      if (!WAYS_IN.has(key)) return Reflect.get(list, key)
      source.release()
      throw new BadStreamError(
        'was read as a plain list. It is sent once, as the data or one property of it, in a scope that has fastify-envelope, and no hook may read it'
      )
    }
  })
}

function checkRows(rows: unknown): void {
  const isIterable = isObject(rows) && (Symbol.asyncIterator in rows || Symbol.iterator in rows)
  const isBytes = isObject(rows) && (rows.readableObjectMode === false || ArrayBuffer.isView(rows))
  if (isIterable && !isBytes) return
  if (isObject(rows) && typeof rows.destroy === 'function') new RowSource(rows as never).release()
  checkArgument(
    false,
    "streamed's rows",
    'an iterable, async or not, or a stream in object mode',
    rows
  )
}

/**
 * A list of any length that is sent as its rows come, through the route's serializer and inside the
 * envelope. It stands as the data, or as one property of it.
 *
 * @example
 * app.get('/orders', { schema: { response: { 200: envelope(Type.Array(Order)) } } }, async () => streamed(cursor))
 */
export function streamed<Row>(rows: Iterable<Row> | AsyncIterable<Row>): Awaited<Row>[] {
  if (sourceOf(rows)) return rows as never
  checkRows(rows)
  const source = new RowSource(rows as Rows<unknown>)
  const list = standInFor(source)
  source.lastAsLongAs(list)
  if (sources.fresh.size === 0) setImmediate(() => sources.fresh.clear())
  sources.fresh.add(source)
  return list
}
