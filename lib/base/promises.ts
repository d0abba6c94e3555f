import { isPromise } from 'node:util/types'

/**
 * Returns whether one of the application's functions returned a promise where a value was expected.
 * Nothing will await that promise, so its rejection is ignored here. Otherwise it would end the process.
 */
export function discardIfPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || !isPromise(value)) return false
  value.catch(() => {})
  return true
}
