import type { Format, TimeUnit } from '../../schemas/declaration/template.js'
import { type FormatName, formats } from '../../schemas/formats/index.js'
import { describeValue, isString } from './json.js'
import { findNextPage } from './next-page.js'
import { parseJson, readBody } from './read-body.js'
import type { Result } from './result.js'

export interface ParseOptions {
  /** The HTTP status. If it is omitted and the body does not show the outcome, 200 is assumed. */
  status?: number | undefined
  /** The unit of `timing`. The default is `'us'`. */
  unit?: TimeUnit | undefined
}

/** Returns the built-in format with this name, or the custom format that was passed in. */
export function lookUpFormat(nameOrFormat: FormatName | Format): Format {
  const format = (isString(nameOrFormat) ? formats[nameOrFormat] : nameOrFormat) as Format
  if (format?.success) return format
  const names = Object.keys(formats).join('|')
  throw new TypeError(`format must be ${names}, found ${describeValue(nameOrFormat)}`)
}

/**
 * Parses a response body into a `Result`. The body can be JSON text or an already parsed value.
 * Throws a `ParseError` if the body is not in the format.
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
  const resolvedFormat = lookUpFormat(format)
  const parsedBody = isString(body) ? parseJson(body) : body
  const result = readBody(resolvedFormat, parsedBody, { status, unit })
  // Deep equality ignores these properties, so two bodies with the same meaning give equal results.
  const nonEnumerable = {
    body: parsedBody,
    errorCode: result.errorCode,
    next: findNextPage(result, '', {})?.href ?? null
  }
  Object.assign(result, nonEnumerable)
  for (const name of Object.keys(nonEnumerable)) {
    Object.defineProperty(result, name, { enumerable: false })
  }
  return result as Result<Data>
}
