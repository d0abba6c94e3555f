import assert from 'node:assert/strict'
import type { ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import autocannon from 'autocannon'
import { parse } from 'fastify-envelope/client'
import type { Case, Variant } from './cases.js'
import { forkScript, nextMessage } from './child.js'
import type { Usage } from './server.js'
import { median, orderFor, pairedRatio, type Spread } from './stats.js'

export interface LoadRow {
  name: string
  requestsPerSecond: number
  p99Ms: number
  cpuMicros: number
  peakMb: number
  /** The baseline's CPU per request divided by this variant's. Above 1 is faster. */
  speed: Spread
  target?: number
}

export interface LoadPlan {
  rounds: number
  /**
   * Rounds that are not counted. V8 recompiles as connections open and close, so one long warm-up
   * round is not enough.
   */
  warmUps: number
  /** The JIT treats each process a little differently, so servers are replaced this often. */
  roundsPerProcess: number
  /** Multiplies each case's number of requests per round. */
  scale: number
}

type Sample = Omit<LoadRow, 'name' | 'speed' | 'target'>

interface Server {
  variant: Variant
  child: ChildProcess
  origin: string
}

const ROUND_TIMEOUT_MS = 60_000

/** Checks a server's response, and returns a text that must be equal for every variant. */
async function verify(
  { request, status, expectedText = '' }: Case,
  { variant, origin }: Server
): Promise<string> {
  const response = await fetch(origin + (request?.path ?? '/'), request)
  const text = await response.text()
  const { name, format, header } = variant
  assert.ok(
    response.status === status && text.includes(expectedText),
    `${name} sent an unexpected response: ${text.slice(0, 200)}`
  )
  assert.ok(!header || response.headers.has(header), `${name} has no ${header}`)
  const data = format ? parse(format, text, { status }).data : JSON.parse(text)
  return status < 400 ? JSON.stringify(data) : expectedText
}

function usageOf(child: ChildProcess): Promise<Usage> {
  child.send('usage')
  return nextMessage(child)
}

async function runRound(
  benchCase: Case,
  { child, origin }: Server,
  scale: number
): Promise<Sample> {
  const { request: { path = '/', ...request } = {}, connections = 20, pipelining = 10 } = benchCase
  const amount = Math.max(connections, Math.round(benchCase.amount * scale))
  const before = await usageOf(child)
  const watchdog = setTimeout(() => child.kill(), ROUND_TIMEOUT_MS)
  const started = performance.now()
  const result = await autocannon({
    url: origin + path,
    ...request,
    connections,
    pipelining,
    amount,
    bailout: 1,
    timeout: ROUND_TIMEOUT_MS / 1000,
    sampleInt: 5
  } as autocannon.Options)
  const seconds = (performance.now() - started) / 1000
  clearTimeout(watchdog)
  assert.equal(result.errors, 0, 'Requests failed under load')
  assert.deepEqual(Object.keys(result.statusCodeStats ?? {}), [`${benchCase.status}`])
  const after = await usageOf(child)
  return {
    requestsPerSecond: amount / seconds,
    p99Ms: result.latency.p99,
    cpuMicros: (after.cpuMicros - before.cpuMicros) / amount,
    peakMb: after.peakKb / 1024
  }
}

async function startServer(benchCase: Case, variant: Variant): Promise<Server> {
  const child = forkScript('./server.js', [benchCase.name, variant.name])
  return { variant, child, origin: await nextMessage<string>(child) }
}

/** Measures a case's variants in turn over many short rounds, each variant in its own process. */
export async function measureLoad(
  benchCase: Case,
  plan: LoadPlan,
  onRound: () => void
): Promise<LoadRow[]> {
  const samples = new Map(benchCase.variants.map((variant) => [variant, [] as Sample[]]))
  const { roundsFraction = 1 } = benchCase
  const [rounds, warmUps] = [
    Math.ceil(plan.rounds * roundsFraction),
    Math.ceil(plan.warmUps * roundsFraction)
  ]
  for (let round = 0; round < rounds; ) {
    const servers = await Promise.all(
      benchCase.variants.map((variant) => startServer(benchCase, variant))
    )
    const payloads = new Set(await Promise.all(servers.map((server) => verify(benchCase, server))))
    assert.equal(payloads.size, 1, `The servers of ${benchCase.name} do not all send the same data`)
    for (let warmUp = 0; warmUp < warmUps; warmUp++) {
      for (const server of orderFor(servers, round + warmUp)) {
        await runRound(benchCase, server, plan.scale)
      }
    }
    for (const last = Math.min(round + plan.roundsPerProcess, rounds); round < last; round++) {
      for (const server of orderFor(servers, round)) {
        samples.get(server.variant)?.push(await runRound(benchCase, server, plan.scale))
      }
      onRound()
    }
    await Promise.all(servers.map(({ child }) => child.kill() && once(child, 'exit')))
  }

  const column = (variant: Variant, key: keyof Sample): number[] =>
    (samples.get(variant) as Sample[]).map((sample) => sample[key])
  return benchCase.variants.map((variant) => ({
    name: variant.name,
    requestsPerSecond: median(column(variant, 'requestsPerSecond')),
    p99Ms: median(column(variant, 'p99Ms')),
    cpuMicros: median(column(variant, 'cpuMicros')),
    peakMb: median(column(variant, 'peakMb')),
    speed: pairedRatio(
      column(benchCase.variants[0] as Variant, 'cpuMicros'),
      column(variant, 'cpuMicros')
    ),
    target: variant.target
  }))
}
