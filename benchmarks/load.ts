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
  /** The baseline's CPU per request over this one's: 1 is as fast, and more is faster. */
  speed: Spread
  target?: number
}

export interface LoadPlan {
  rounds: number
  /** Rounds that are not counted. V8 recompiles as connections come and go, so one long one will not do. */
  warmUps: number
  /** The JIT treats each process a little differently, so servers are replaced this often. */
  roundsPerProcess: number
  /** A share of each case's requests per round. */
  scale: number
}

type Sample = Omit<LoadRow, 'name' | 'speed' | 'target'>

interface Server {
  variant: Variant
  child: ChildProcess
  origin: string
}

const ROUND_TIMEOUT_MS = 60_000

/** Checks a server's answer, and returns its data. */
async function verify(
  { request, status, words = '' }: Case,
  { variant, origin }: Server
): Promise<string> {
  const response = await fetch(origin + (request?.path ?? '/'), request)
  const text = await response.text()
  const { name, format, header } = variant
  assert.ok(
    response.status === status && text.includes(words),
    `${name} answered ${text.slice(0, 200)}`
  )
  assert.ok(!header || response.headers.has(header), `${name} has no ${header}`)
  const data = format ? parse(format, text, { status }).data : JSON.parse(text)
  return status < 400 ? JSON.stringify(data) : words
}

function usageOf(child: ChildProcess): Promise<Usage> {
  child.send('usage')
  return nextMessage(child)
}

async function runRound(test: Case, { child, origin }: Server, scale: number): Promise<Sample> {
  const { request: { path = '/', ...request } = {}, connections = 20, pipelining = 10 } = test
  const amount = Math.max(connections, Math.round(test.amount * scale))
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
  assert.deepEqual(Object.keys(result.statusCodeStats ?? {}), [`${test.status}`])
  const after = await usageOf(child)
  return {
    requestsPerSecond: amount / seconds,
    p99Ms: result.latency.p99,
    cpuMicros: (after.cpuMicros - before.cpuMicros) / amount,
    peakMb: after.peakKb / 1024
  }
}

async function startServer(test: Case, variant: Variant): Promise<Server> {
  const child = forkScript('./server.js', [test.name, variant.name])
  return { variant, child, origin: await nextMessage<string>(child) }
}

/** Loads each variant of a case in turn, each in a process of its own, over many short rounds. */
export async function measureLoad(
  test: Case,
  plan: LoadPlan,
  onRound: () => void
): Promise<LoadRow[]> {
  const samples = new Map(test.variants.map((variant) => [variant, [] as Sample[]]))
  const { share = 1 } = test
  const [rounds, warmUps] = [Math.ceil(plan.rounds * share), Math.ceil(plan.warmUps * share)]
  for (let round = 0; round < rounds; ) {
    const servers = await Promise.all(test.variants.map((variant) => startServer(test, variant)))
    const answers = new Set(await Promise.all(servers.map((server) => verify(test, server))))
    assert.equal(answers.size, 1, `The servers of ${test.name} do not all send the same data`)
    for (let warmUp = 0; warmUp < warmUps; warmUp++) {
      for (const server of orderFor(servers, round + warmUp))
        await runRound(test, server, plan.scale)
    }
    for (const last = Math.min(round + plan.roundsPerProcess, rounds); round < last; round++) {
      for (const server of orderFor(servers, round)) {
        samples.get(server.variant)?.push(await runRound(test, server, plan.scale))
      }
      onRound()
    }
    await Promise.all(servers.map(({ child }) => child.kill() && once(child, 'exit')))
  }

  const column = (variant: Variant, key: keyof Sample): number[] =>
    (samples.get(variant) as Sample[]).map((sample) => sample[key])
  return test.variants.map((variant) => ({
    name: variant.name,
    requestsPerSecond: median(column(variant, 'requestsPerSecond')),
    p99Ms: median(column(variant, 'p99Ms')),
    cpuMicros: median(column(variant, 'cpuMicros')),
    peakMb: median(column(variant, 'peakMb')),
    speed: pairedRatio(
      column(test.variants[0] as Variant, 'cpuMicros'),
      column(variant, 'cpuMicros')
    ),
    target: variant.target
  }))
}
