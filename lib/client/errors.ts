import { describeValue } from './json.js'
import type { Result } from './result.js'

/** Thrown by `parse` when a body is not in the expected format. */
export class ParseError extends Error {
  override name = 'ParseError'
  /** The path of the invalid value, such as `body.debug.elapsed`. */
  declare readonly key: string
  declare readonly expected: string
  declare readonly found: unknown

  constructor(key: string, expected: string, found: unknown, reason?: string) {
    const suffix = reason ? `: ${reason}` : ''
    super(`${key} must be ${expected}, found ${describeValue(found)}${suffix}`)
    Object.assign(this, { key, expected, found })
  }
}

/** Thrown by `unwrap` when the result is a failure. */
export class ResultError extends Error {
  override name = 'ResultError'
  declare readonly result: Extract<Result, { ok: false }>
  declare readonly status: number
  declare readonly errorCode: string | null

  constructor(result: Extract<Result, { ok: false }>) {
    super(result.message ?? `status ${result.status}`)
    Object.assign(this, { result, status: result.status, errorCode: result.errorCode ?? null })
  }
}
