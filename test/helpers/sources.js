import { once } from 'node:events'
import { request } from 'node:http'
import { setImmediate as turn } from 'node:timers/promises'
import { streamed } from 'fastify-envelope'

export async function until(holds) {
  const deadline = Date.now() + 10_000
  while (!holds()) {
    if (Date.now() > deadline) throw new Error(`This never came to hold: ${holds}`)
    await turn()
  }
}

export const rowAt = (id) => ({ id, name: 'A', password: 'secret' })
export const never = () => new Promise(() => {})

/** Makes streamed lists, and counts what becomes of their sources. */
export function countSources(t) {
  const counts = { opened: 0, ended: 0, returned: 0, pulled: 0 }
  /** `at` gives each row, or a promise of it. With `isSync` the source never waits. */
  function list(length = Number.POSITIVE_INFINITY, at = rowAt, isSync = false) {
    counts.opened++
    let index = 0
    const end = (error) => {
      counts.ended++
      throw error
    }
    function next() {
      if (index === length) return counts.ended++ >= 0 && { done: true }
      counts.pulled++
      try {
        const value = at(index++)
        return isSync ? { value } : Promise.resolve(value).then((value) => ({ value }), end)
      } catch (error) {
        end(error)
      }
    }
    const iterator = { next, return: () => counts.returned++ >= 0 && { done: true } }
    return streamed({ [isSync ? Symbol.iterator : Symbol.asyncIterator]: () => iterator })
  }
  async function settle() {
    await until(() => counts.ended + counts.returned >= counts.opened)
    await turn()
    t.equal(counts.ended + counts.returned, counts.opened, 'each source is let go once')
  }
  return { counts, list, settle }
}

/** Begins a request, and leaves its reading to the caller. */
export function open(origin, path) {
  const outgoing = request(origin, { path, agent: false }).on('error', () => {})
  outgoing.end()
  const response = once(outgoing, 'response').then(([incoming]) => incoming.on('error', () => {}))
  response.catch(() => {})
  return { response, abort: () => outgoing.destroy() }
}

/** All that comes of a body before it breaks off. It throws if the body ends well. */
export async function readCut(body) {
  let text = ''
  try {
    for await (const chunk of body) text += chunk
  } catch {
    return text
  }
  throw new Error(`The body ended well: ${text.slice(0, 200)}`)
}
