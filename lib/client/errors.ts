import { describe } from './json.js'
import type { Failure } from './result.js'

/** A body that is not in the expected format. */
export class ParseError extends Error {
  override name = 'ParseError'
  /** Where the body goes wrong, as in `body.debug.elapsed`. */
  declare readonly key: string
  declare readonly expected: string
  declare readonly found: unknown

  constructor(key: string, expected: string, found: unknown) {
    super(`${key} must be ${expected}, found ${describe(found)}`)
    Object.assign(this, { key, expected, found })
  }
}

/** A failure that `unwrap` was asked for the data of. */
export class ResultError extends Error {
  override name = 'ResultError'
  declare readonly result: Failure

  constructor(result: Failure) {
    super(result.message ?? `status ${result.status}`)
    this.result = result
  }
}
