import { readClock, wallAnchor } from '../lib/request/clock.js'
import type { Facts } from '../lib/writer/facts.js'
import { writerFor } from '../lib/writer/format-writer.js'
import type { Format } from '../schemas/declaration/template.js'
import { resolveFormat } from '../schemas/formats/resolve-format.js'
import { median } from './stats.js'

const CALLS = 200_000
const BATCHES = 9

function writing(name: string): () => number {
  const write = writerFor(resolveFormat(name) as Format).plain('GET')
  const facts = {
    request: { id: 'req-1', method: 'GET' },
    status: 200,
    notes: {},
    data: '{"id":7,"name":"Ada Lovelace","email":"ada@example.com","active":true}',
    looksLikeList: false,
    isDisjoint: false,
    issued: Date.now() * 1000,
    resolved: 0
  } as Facts
  return () => {
    // The clock moves as it would at 100,000 requests a second.
    facts.issued += 10
    facts.resolved = facts.issued + 4
    // Fastify measures every body, which makes V8 join the pieces.
    return Buffer.byteLength(write(facts))
  }
}

const CLOCKS: Record<string, () => number> = {
  'Number(hrtime.bigint() / 1000n)': () => Number(process.hrtime.bigint() / 1000n),
  'read the clock': readClock,
  'read the clock and the wall time': () => wallAnchor(readClock())
}

const name = process.argv[2] as string
const run = CLOCKS[name] ?? writing(name.replace('write ', ''))
let sum = 0
const batches = Array.from({ length: BATCHES }, () => {
  const started = performance.now()
  for (let call = 0; call < CALLS; call++) sum += run()
  return ((performance.now() - started) * 1e6) / CALLS
})
// The sum is sent so that V8 cannot drop the calls.
process.send?.({ nanos: median(batches), sum }, () => process.exit())
