import { once } from 'node:events'
import { request } from 'node:http'
import { setImmediate as turn } from 'node:timers/promises'
import { streamed } from 'fastify-envelope'

/** Waits until `condition` returns true, and throws after ten seconds. */
export async function until(condition) {
  const deadline = Date.now() + 10_000
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`This never became true: ${condition}`)
    await turn()
  }
}

export const rowAt = (id) => ({ id, name: 'A', password: 'secret' })
export const never = () => new Promise(() => {})

/** Creates streamed lists, and counts how their sources end. */
export function countSources(t) {
  const counts = { opened: 0, ended: 0, returned: 0, pulled: 0 }
  /** `at` returns each row, or a promise of it. With `isSync`, the iterator is synchronous. */
  function list(length = Number.POSITIVE_INFINITY, at = rowAt, isSync = false) {
    counts.opened++
    let index = 0
    const fail = (error) => {
      counts.ended++
      throw error
    }
    function next() {
      if (index === length) {
        counts.ended++
        return { done: true }
      }
      counts.pulled++
      try {
        const value = at(index++)
        return isSync ? { value } : Promise.resolve(value).then((value) => ({ value }), fail)
      } catch (error) {
        fail(error)
      }
    }
    function close() {
      counts.returned++
      return { done: true }
    }
    const iterator = { next, return: close }
    return streamed({ [isSync ? Symbol.iterator : Symbol.asyncIterator]: () => iterator })
  }
  async function settle() {
    await until(() => counts.ended + counts.returned >= counts.opened)
    await turn()
    t.equal(counts.ended + counts.returned, counts.opened, 'each source is released once')
  }
  return { counts, list, settle }
}

/** Starts a request, and leaves it to the caller to read the response. */
export function open(origin, path) {
  const outgoing = request(origin, { path, agent: false }).on('error', () => {})
  outgoing.end()
  const response = once(outgoing, 'response').then(([incoming]) => incoming.on('error', () => {}))
  response.catch(() => {})
  return { response, abort: () => outgoing.destroy() }
}

/** Returns the text of a body up to where it breaks off. It throws if the body ends normally. */
export async function readCut(body) {
  let text = ''
  try {
    for await (const chunk of body) text += chunk
  } catch {
    return text
  }
  throw new Error(`The body ended normally: ${text.slice(0, 200)}`)
}
