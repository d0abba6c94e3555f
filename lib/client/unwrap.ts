import { ResultError } from './errors.js'
import type { Result } from './result.js'

/**
 * Returns the data of a success. Throws a `ResultError` if the result is a failure.
 *
 * @example
 * const task = unwrap(await api.get<Task>('/tasks/7'))
 */
export function unwrap<Data>(result: Result<Data>): Data {
  if (result.ok) return result.data
  if ('then' in result) throw new TypeError('unwrap got a promise. Did you forget await?')
  throw new ResultError(result)
}
