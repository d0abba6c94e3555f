// A microsecond clock. Durations come from the monotonic clock, and an offset turns its readings
// into times since the Unix epoch.
import { endianness } from 'node:os'

const OFFSET_MAX_AGE_MICROS = 250_000

// Reading the BigInt as two 32-bit halves is faster than Number(bigint), and V8 allocates no
// BigInt.
const nanos = new BigUint64Array(1)
const halves = new Uint32Array(nanos.buffer)
const LOW = Number(endianness() === 'BE')

/** Returns whole microseconds on the monotonic clock. */
export function readClock(): number {
  nanos[0] = process.hrtime.bigint()
  return Math.floor(((halves[1 - LOW] as number) * 2 ** 32 + (halves[LOW] as number)) / 1000)
}

const epoch = {
  offset: Math.round((performance.timeOrigin + performance.now()) * 1000) - readClock(),
  checkedAt: Number.NEGATIVE_INFINITY
}

/** Returns what to add to the clock reading `now` to get microseconds since the Unix epoch. */
export function epochOffset(now: number): number {
  if (now - epoch.checkedAt > OFFSET_MAX_AGE_MICROS) correctOffset(now)
  return epoch.offset
}

// Date.now() gives the offset only to within a millisecond. The offset is moved just far enough to
// lie in that range, so it follows a change of the system clock and otherwise keeps its precision.
function correctOffset(before: number): void {
  const systemTime = Date.now() * 1000
  const after = readClock()
  epoch.offset = Math.min(Math.max(epoch.offset, systemTime - after), systemTime + 999 - before)
  epoch.checkedAt = after
}
