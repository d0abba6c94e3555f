import { ResultError } from './errors.js'
import type { Result } from './result.js'

/**
 * The data of a success. A failure is thrown as a `ResultError`.
 *
 * @example
 * const task = unwrap(await api.get<Task>('/tasks/7'))
 */
export function unwrap<Data>(result: Result<Data>): Data {
  if (result.ok) return result.data
  throw new ResultError(result)
}
