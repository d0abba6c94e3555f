import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import Fastify, { type FastifyReply } from 'fastify'
import envelopePlugin, { envelope, streamed } from 'fastify-envelope'
import { REALISTIC } from './rows.js'

// The child process of streams.ts. It serves a long list in one way, and reports the cost.

export interface Cost {
  cpuMs: number
  peakMb: number
  longestStallMs: number
}

async function* cursor(count: number): AsyncGenerator<object> {
  for (let index = 0; index < count; index++) yield REALISTIC.at(index)
}

async function collect(count: number): Promise<object[]> {
  const rows = []
  for await (const row of cursor(count)) rows.push(row)
  return rows
}

function streamRowByRow(count: number, reply: FastifyReply): FastifyReply {
  const serialize = reply.compileSerializationSchema(REALISTIC.schema)
  async function* chunks(): AsyncGenerator<string> {
    let separator = '['
    for await (const row of cursor(count)) {
      yield separator + serialize(row as never)
      separator = ','
    }
    yield ']'
  }
  return reply.type('application/json').send(Readable.from(chunks()))
}

const WAYS = {
  'bare, collected': collect,
  'bare, row by row': streamRowByRow,
  streamed: (count: number) => streamed(cursor(count))
}

export type Way = keyof typeof WAYS

const way = process.argv[2] as Way
const list = Type.Array(REALISTIC.schema)
const app = Fastify()
if (way === 'streamed') await app.register(envelopePlugin)
app.get<{ Params: { count: string } }>(
  '/:count',
  { schema: { response: { 200: way === 'streamed' ? envelope(list) : list } } },
  async ({ params }, reply) => WAYS[way](Number(params.count), reply)
)
process.send?.(await app.listen({ port: 0, host: '127.0.0.1' }))

let lastTick = performance.now()
let longestStallMs = 0
setInterval(() => {
  const now = performance.now()
  longestStallMs = Math.max(longestStallMs, now - lastTick)
  lastTick = now
}, 5)

let cpu = process.cpuUsage()
process.on('message', () => {
  const { user, system } = process.cpuUsage(cpu)
  const peakMb = process.resourceUsage().maxRSS / 1024
  process.send?.({ cpuMs: (user + system) / 1000, peakMb, longestStallMs } satisfies Cost)
  cpu = process.cpuUsage()
  longestStallMs = 0
})
process.on('disconnect', () => process.exit())
