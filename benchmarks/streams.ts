import assert from 'node:assert/strict'
import { once } from 'node:events'
import { get, type IncomingMessage } from 'node:http'
import { forkScript, nextMessage } from './child.js'
import { median, orderFor } from './stats.js'
import type { Cost, Way } from './streams-child.js'

export interface StreamRow extends Cost {
  way: Way
  rows: number
  /** Whether the server has only 256 MB of old space. */
  isCapped: boolean
  firstByteMs: number
}

/** No case collects a million rows into an array, because that would take gigabytes. */
const STREAM_CASES: Array<[way: Way, rows: number, isCapped?: boolean]> = [
  ['bare, collected', 100_000],
  ['bare, row by row', 100_000],
  ['streamed', 100_000],
  ['streamed', 100_000, true],
  ['streamed', 1_000_000, true]
]

const WARM_UP_ROWS = 2000
const DEADLINE_MS = 120_000

/** Downloads and discards a list, checks its row count, and returns the time to first byte. */
async function download(origin: string, rows: number): Promise<number> {
  const started = performance.now()
  const request = get(`${origin}/${rows}`, { signal: AbortSignal.timeout(DEADLINE_MS) })
  const [response] = (await once(request, 'response')) as [IncomingMessage]
  const firstByteMs = performance.now() - started
  // Each row has one `"labels"`, which may be split between two chunks.
  let [found, rest] = [0, '']
  for await (const chunk of response.setEncoding('latin1')) {
    const parts = (rest + chunk).split('"labels"')
    found += parts.length - 1
    rest = (parts.at(-1) as string).slice(-8)
  }
  assert.deepEqual([response.statusCode, found], [200, rows])
  return firstByteMs
}

async function measureOne(way: Way, rows: number, isCapped = false): Promise<StreamRow> {
  const flags = isCapped ? ['--max-old-space-size=256'] : []
  const child = forkScript('./streams-child.js', [way], flags)
  const origin = await nextMessage<string>(child)
  const costSoFar = (): Promise<Cost> => {
    child.send('cost')
    return nextMessage(child)
  }
  await download(origin, WARM_UP_ROWS)
  await costSoFar()
  const firstByteMs = await download(origin, rows)
  const cost = await costSoFar()
  child.kill()
  await once(child, 'exit')
  return { way, rows, isCapped, ...cost, firstByteMs }
}

/** Measures each case with one request to a fresh process per round, and returns the medians. */
export async function measureStreams(
  rounds: number,
  scale: number,
  onRound: () => void
): Promise<StreamRow[]> {
  const samples = new Map(STREAM_CASES.map((streamCase) => [streamCase, [] as StreamRow[]]))
  for (let round = 0; round < rounds; round++) {
    for (const streamCase of orderFor(STREAM_CASES, round)) {
      const [way, rows, isCapped] = streamCase
      samples.get(streamCase)?.push(await measureOne(way, rows * scale, isCapped))
    }
    onRound()
  }
  return [...samples.values()].map((caseSamples) => {
    const medianOf = (key: keyof Cost | 'firstByteMs'): number =>
      median(caseSamples.map((row) => row[key]))
    return {
      ...(caseSamples[0] as StreamRow),
      cpuMs: medianOf('cpuMs'),
      peakMb: medianOf('peakMb'),
      longestStallMs: medianOf('longestStallMs'),
      firstByteMs: medianOf('firstByteMs')
    }
  })
}
