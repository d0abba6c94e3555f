import { setImmediate as nextTurn } from 'node:timers/promises'
import { SLICE_LENGTH } from '../data/slices.js'
import type { ListWriter, SplitJson } from './list-writer.js'
import type { RowSource } from './row-source.js'

/** Large rows are read in shorter slices, so that a chunk stays near this many characters. */
const CHUNK_LENGTH = 128 * 1024

/** The part of the body that comes before the rows, and the part that comes after them. */
export interface AroundRows {
  before: string
  /** This is `undefined` if the format has dropped the list, so that `before` is the whole body. */
  after?: () => string
}

const sliceLengthAfter = (rowCount: number, json: string): number =>
  Math.min(SLICE_LENGTH, Math.ceil((CHUNK_LENGTH * rowCount) / (json.length + 1)))

/**
 * Yields the body of a streamed response. `wrap` is called once the first row has been serialized,
 * so an error up to that point can still become an ordinary failure.
 */
export async function* jsonChunks(
  source: RowSource,
  writer: ListWriter,
  wrap: (data: SplitJson) => AroundRows
): AsyncGenerator<string, void> {
  const first = writer.writeFirst(await source.readSlice(1))
  const { before, after } = wrap(first)
  if (!after) return yield before
  yield before + first.rowsJson

  // A schema may filter rows out, so a slice's JSON can be empty and must then get no comma.
  let needsComma = first.rowsJson.trim() !== ''
  let sliceLength = sliceLengthAfter(1, first.rowsJson)
  for (;;) {
    // Other requests get their turn, even if the source never waits.
    await nextTurn()
    const rows = await source.readSlice(sliceLength)
    if (rows.length === 0) return yield after()
    const json = writer.writeRows(rows)
    sliceLength = sliceLengthAfter(rows.length, json)
    if (json.trim() === '') continue
    yield needsComma ? `,${json}` : json
    needsComma = true
  }
}
