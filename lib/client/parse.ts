import type { Format, TimeUnit } from '../../schemas/declaration/template.js'
import { builtInFormats, type FormatName } from '../../schemas/formats/index.js'
import { describe, isText } from './json.js'
import { stepAfter } from './next-page.js'
import { parseJson, readBody } from './read-body.js'
import type { Result } from './result.js'

export interface ParseOptions {
  /** The HTTP status. Formats whose body does not tell the outcome assume 200 without it. */
  status?: number | undefined
  /** The unit of `timing`. The default is `'us'`. */
  unit?: TimeUnit | undefined
}

export function findFormat(format: FormatName | Format): Format {
  const found = builtInFormats.find(({ name }) => name === format) ?? (format as Format)
  if (found?.success) return found
  const names = builtInFormats.map(({ name }) => name).join('|')
  throw new TypeError(`format must be ${names}, found ${describe(format)}`)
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
  const value = isText(body) ? parseJson(body) : body
  const result = readBody(declared, value, { status, unit })
  // Not enumerable, so that bodies which say the same give results that compare as equal.
  const hidden = {
    body: value,
    errorCode: result.errorCode,
    next: stepAfter(result, '', {})?.href ?? null
  }
  for (const [name, value] of Object.entries(hidden))
    Object.defineProperty(result, name, {
      value,
      writable: true,
      configurable: true,
      enumerable: false
    })
  return result as Result<Data>
}
