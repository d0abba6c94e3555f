// Formats the time fields. Converting a 16-digit number to a string is the slowest step in writing
// an envelope, and `toISOString()` is slower still. Responses that are close in time share all but
// their last digits, so each formatter caches the part that changes slowly.

import { MICROSECONDS_PER_UNIT, type TimeUnit } from '../../schemas/declaration/template.js'

type Formatter = (number: number) => string

/** The strings '000' to '999'. */
const THREE_DIGITS = Array.from({ length: 1000 }, (_, number) => `${number}`.padStart(3, '0'))

/** Returns a formatter that calls `format` only when the number differs from the previous call. */
function cacheLastResult(format: Formatter): Formatter {
  const last = { number: Number.NaN, text: '' }
  return (number) => {
    if (number !== last.number) {
      last.number = number
      last.text = format(number)
    }
    return last.text
  }
}

/** Returns a formatter that caches the text for `number / 1000`, and adds the last three digits. */
function cacheThousands(formatThousands: Formatter): Formatter {
  const formatPrefix = cacheLastResult(formatThousands)
  return (number) => {
    const thousands = Math.floor(number / 1000)
    return formatPrefix(thousands) + THREE_DIGITS[number - thousands * 1000]
  }
}

/** Returns a function that formats microseconds since the Unix epoch as an integer in `unit`. */
export function createEpochFormatter(unit: TimeUnit): Formatter {
  const microsPerUnit = MICROSECONDS_PER_UNIT[unit]
  const format = unit === 'us' ? cacheThousands(String) : cacheLastResult(String)
  return (micros) => {
    const time = Math.floor(micros / microsPerUnit)
    // `cacheThousands` would write 7 as 0007, which is not JSON. A time is this small only if the
    // clock was never set, or is mocked in a test.
    return micros < 1000 ? `${time}` : format(time)
  }
}

/** Returns a function that formats microseconds since the Unix epoch as a quoted UTC timestamp. */
export function createTimestampFormatter(isSql: boolean): Formatter {
  const formatWithoutEnding = cacheThousands((seconds) => {
    const isoPrefix = new Date(seconds * 1000).toISOString().slice(0, -'000Z'.length)
    return `"${isSql ? isoPrefix.replace('T', ' ') : isoPrefix}`
  })
  const ending = isSql ? '"' : 'Z"'
  const formatMillis = cacheLastResult((millis) => formatWithoutEnding(millis) + ending)
  return (micros) => formatMillis(Math.floor(micros / 1000))
}
