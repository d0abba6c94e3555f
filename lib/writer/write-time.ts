import { MICROSECONDS, type TimeUnit } from '../../schemas/declaration/template.js'

// Turning a 16-digit number into text is the dearest step of an envelope, and toISOString() dearer
// still. Responses come in bursts, so each function here remembers the slow-moving part.

const THREE_DIGITS = Array.from({ length: 1000 }, (_, number) => `${number}`.padStart(3, '0'))

/** Remembers the text of the last number. */
function remembering(toText: (number: number) => string): (number: number) => string {
  const last = { number: Number.NaN, text: '' }
  return (number) => {
    if (number !== last.number) {
      last.number = number
      last.text = toText(number)
    }
    return last.text
  }
}

/** Writes a number as its remembered thousands, then its last three digits. */
function byThousands(thousandsText: (thousands: number) => string): (number: number) => string {
  const prefix = remembering(thousandsText)
  return (number) => {
    const thousands = Math.floor(number / 1000)
    return prefix(thousands) + THREE_DIGITS[number - thousands * 1000]
  }
}

/** Writes microseconds since the epoch as a whole number of `unit`. */
export function instantText(unit: TimeUnit): (micros: number) => string {
  const size = MICROSECONDS[unit]
  const fast = unit === 'us' ? byThousands(String) : remembering(String)
  // Under a thousand there are no thousands to write: a clock that was never set, or a test's.
  return (micros) =>
    micros < 1000 ? `${Math.floor(micros / size)}` : fast(Math.floor(micros / size))
}

/** Writes microseconds since the epoch as a quoted UTC timestamp. */
export function timestampText(isSql: boolean): (micros: number) => string {
  const unclosed = byThousands((seconds) => {
    const iso = new Date(seconds * 1000).toISOString().slice(0, -4)
    return `"${isSql ? iso.replace('T', ' ') : iso}`
  })
  const whole = remembering((millis) => unclosed(millis) + (isSql ? '"' : 'Z"'))
  return (micros) => whole(Math.floor(micros / 1000))
}
