import assert from 'node:assert/strict'
import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { runConnection, tally } from './connection.js'
import type { Report } from './worker.js'

// The soak test: sends many mixed requests to two workers, checks every response, and fails if a
// worker's heap grows or a streamed source is not closed.

const CONNECTIONS = 16
const CHECKPOINTS = 5
const MAX_GROWTH_MB = 2
const DEADLINE_MS = 20 * 60_000

const { values } = parseArgs({ options: { requests: { type: 'string', default: '1000000' } } })
const requests = Number(values.requests)
assert.ok(
  requests >= 50_000 && requests <= 10_000_000,
  '--requests takes a number from 50000 to 10000000'
)

setTimeout(() => assert.fail('The soak ran out of time'), DEADLINE_MS).unref()
cluster.setupPrimary({
  exec: fileURLToPath(new URL('worker.js', import.meta.url)),
  execArgv: ['--expose-gc']
})
cluster.on('exit', (worker) => assert.ok(worker.exitedAfterDisconnect, 'A worker died'))
const workers = [cluster.fork(), cluster.fork()]
const [port] = (await Promise.all(
  workers.map(async (worker) => (await once(worker, 'listening'))[0].port)
)) as [number]

const sourcesOpened = new Map<Worker, number>()

/** Returns a worker's heap size. No request is running, so every source must be closed too. */
async function heapMb(worker: Worker): Promise<number> {
  worker.send('report')
  const [{ heapBytes, opened, closed }] = (await once(worker, 'message')) as [Report]
  assert.equal(closed, opened, 'Not every source was closed exactly once')
  sourcesOpened.set(worker, opened)
  return heapBytes / 2 ** 20
}

const started = performance.now()
const heaps: number[][] = []
for (let checkpoint = 1; checkpoint <= CHECKPOINTS; checkpoint++) {
  const keepBusy = async (): Promise<void> => {
    while (tally.sent < (requests * checkpoint) / CHECKPOINTS) await runConnection(port)
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, keepBusy))
  const sizes = await Promise.all(workers.map(heapMb))
  heaps.push(sizes)
  console.log(
    `${tally.sent} requests, heaps ${sizes.map((size) => size.toFixed(1)).join(' and ')} MB`
  )
}
cluster.disconnect()

// The first checkpoint is the warm-up, when V8 is still compiling.
const [, warm, ...later] = heaps as [number[], number[], ...number[][]]
const growth = Math.max(
  ...later.flatMap((sizes) => sizes.map((size, index) => size - (warm[index] as number)))
)
const seconds = Math.round((performance.now() - started) / 1000)
console.log(
  `${tally.checked} responses checked and ${tally.aborted} requests aborted in ${seconds} s. The heap grew by at most ${growth.toFixed(2)} MB.`
)
console.log(
  `${[...sourcesOpened.values()].reduce((a, b) => a + b)} sources were opened and closed.`
)
assert.equal(tally.checked + tally.aborted, tally.sent)
assert.ok(growth < MAX_GROWTH_MB, `The heap grew by ${MAX_GROWTH_MB} MB or more`)
