import {
  type Format,
  type Outcome,
  outcomeOf,
  specOf,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { builtInFormats, type FormatName } from '../../schemas/formats/index.js'
import { describe, ParseError, typeOf } from './errors.js'
import { type Reading, readOutcome } from './read-outcome.js'
import type { Result } from './result.js'

export interface ParseOptions {
  /** The HTTP status. Formats whose body does not tell the outcome assume 200 without it. */
  status?: number
  /** The unit of `timing`. The default is `'us'`. */
  unit?: TimeUnit
}

export function findFormat(format: FormatName | Format): Format {
  const found = builtInFormats.find(({ name }) => name === format) ?? (format as Format)
  if (found?.success) return found
  throw new TypeError(
    `format must be ${builtInFormats.map(({ name }) => name).join('|')}, found ${describe(format)}`
  )
}

/**
 * Reads JSON text, or a value already parsed, into one shape whatever the format.
 * Throws a `ParseError` when the body is not in that format.
 *
 * @example
 * const result = parse<Task>('jur', await response.text(), { status: response.status })
 * if (result.ok) console.log(result.data.title)
 */
export function parse<Data = unknown>(
  format: FormatName | Format,
  body: unknown,
  { status, unit = 'us' }: ParseOptions = {}
): Result<Data> {
  const declared = findFormat(format)
  let value = body
  try {
    // Trimming also drops a byte-order mark.
    if (typeOf(body) === 'string') value = JSON.parse((body as string).trim())
  } catch {
    throw new ParseError('body', 'whole JSON', body)
  }
  const read = (outcome: Outcome): Reading => readOutcome(declared, outcome, value, unit)

  // Bare data matches any body, so only a status inside it can tell that it is a failure.
  const known = status ?? (specOf(declared.success) ? read('error')[0].status : 0)
  // Some servers send failures with a 200. A failure status never reads as a success.
  const readings = ([outcomeOf(known), 'fail', 'error'] as const).map(read)
  const [result, , error] =
    readings.find((reading) => !reading[2]) ?? (readings.sort((a, b) => b[1] - a[1])[0] as Reading)
  if (error) throw error
  result.status = status || result.status || { success: 200, fail: 400, error: 500 }[result.outcome]
  return result as Result<Data>
}
