import { endianness } from 'node:os'

const RECHECK_MICROS = 250_000

// Going through shared memory is faster than Number(bigint), and V8 then allocates no BigInt.
const nanos = new BigUint64Array(1)
const halves = new Uint32Array(nanos.buffer)
const LOW = Number(endianness() === 'BE')

/** Whole microseconds on the monotonic clock. */
export function readClock(): number {
  nanos[0] = process.hrtime.bigint()
  return Math.floor(((halves[1 - LOW] as number) * 2 ** 32 + (halves[LOW] as number)) / 1000)
}

const wall = {
  anchor: Math.round((performance.timeOrigin + performance.now()) * 1000) - readClock(),
  checkedAt: Number.NEGATIVE_INFINITY
}

/** What to add to the clock's reading `now` to get microseconds since the Unix epoch. */
export function wallAnchor(now: number): number {
  if (now - wall.checkedAt > RECHECK_MICROS) renewAnchor(now)
  return wall.anchor
}

// Date.now() places the true anchor within a millisecond. Moving only as far as that demands
// follows a step of the system clock, and otherwise keeps the finer anchor already known.
function renewAnchor(before: number): void {
  const system = Date.now() * 1000
  const after = readClock()
  wall.anchor = Math.min(Math.max(wall.anchor, system - after), system + 999 - before)
  wall.checkedAt = after
}
