import { describe } from './json.js'
import type { Result } from './result.js'

/** A body that is not in the expected format. */
export class ParseError extends Error {
  override name = 'ParseError'
  /** Where the body goes wrong, as in `body.debug.elapsed`. */
  declare readonly key: string
  declare readonly expected: string
  declare readonly found: unknown

  constructor(key: string, expected: string, found: unknown, reason?: string) {
    super(`${key} must be ${expected}, found ${describe(found)}${reason ? `: ${reason}` : ''}`)
    Object.assign(this, { key, expected, found })
  }
}

/** A failure that `unwrap` was asked for the data of. */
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
