import { getEventListeners } from 'node:events'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'

const connect = (fetch, options) =>
  createClient({ baseUrl: 'http://127.0.0.1', format: 'problem', fetch, ...options })

t.test('fetch gets a signal only if there is one, or a timeout', async (t) => {
  async function signalFor(timeout, signal) {
    let received
    const fetch = async (_, init) => {
      received = init.signal
      return Response.json(1)
    }
    t.equal((await connect(fetch, { timeout }).get('/', { signal })).data, 1, `timeout ${timeout}`)
    return received
  }
  for (const timeout of [undefined, 0, Infinity, 2 ** 31]) {
    t.equal(await signalFor(timeout), undefined, `no signal for ${timeout}`)
  }
  const { signal } = new AbortController()
  t.equal(await signalFor(undefined, signal), signal)
  t.type(await signalFor(60_000.5, signal), AbortSignal)
  t.strictSame(getEventListeners(signal, 'abort'), [], 'no listener is left on the signal')
})

t.test("a timeout and an abort work with a fetch that refuses jsdom's signal", async (t) => {
  const sent = []
  // Node 24 and later throw this error. environments.test.js has the real thing on those versions.
  async function fetch(url, { signal }) {
    if (signal) throw new TypeError('Expected signal to be an instance of AbortSignal.')
    sent.push(new URL(url).pathname)
    return url.endsWith('/never') ? new Promise(() => {}) : Response.json(1)
  }
  t.equal((await connect(fetch, { timeout: 60_000 }).get('/')).data, 1)
  const { message, cause } = await connect(fetch, { timeout: 1 }).get('/never')
  t.strictSame([message, cause.name], ['Timed out after 1 ms', 'TimeoutError'])
  const aborted = await connect(fetch).get('/aborted', { signal: AbortSignal.abort('left') })
  t.equal(aborted.message, 'Aborted: left')
  t.strictSame(sent, ['/', '/never'])
})

t.test('a call works without the performance global', async (t) => {
  const response = Response.json(1)
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, 'performance')
  delete globalThis.performance
  const result = await connect(async () => response)
    .get('/')
    .finally(() => Object.defineProperty(globalThis, 'performance', descriptor))
  t.equal(result.data, 1)
})
