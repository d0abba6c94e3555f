import { isPromise } from 'node:util/types'

/**
 * Whether a function of the user's gave a promise where a value was due. Nothing will await it, so
 * its rejection is handled here: an unhandled one ends the process.
 */
export function discardIfPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || !isPromise(value)) return false
  value.catch(() => {})
  return true
}
