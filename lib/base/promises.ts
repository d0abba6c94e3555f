import { isPromise } from 'node:util/types'

/**
 * Returns whether one of the application's functions returned a promise where a value was expected.
 * Nothing will await that promise, so its rejection is ignored here. Otherwise it would end the
 * process.
 */
export function discardIfPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || !isPromise(value)) return false
  value.catch(() => {})
  return true
}

/** Waits until a promise settles or `ms` have passed. It rejects if the promise rejects in time. */
export function waitAtMost(promise: Promise<unknown>, ms: number): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, ms)
    promise.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
