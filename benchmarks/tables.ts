import type { LoadRow } from './load.js'
import type { MicroRow } from './micro.js'
import type { StartupRow } from './startup.js'
import type { Spread } from './stats.js'

export interface Results {
  node: string
  fastify: string
  machine: string
  rounds: number
  load: Array<{ name: string; title: string; rows: LoadRow[] }>
  startup: StartupRow[]
  micro: MicroRow[]
}

export const STARTUP_TARGET = 1.3

/** One server's figures in each of several runs. */
export const rowsAcross = (runs: Results[], caseName: string, variant: string): LoadRow[] =>
  runs.map(({ load, node }) => {
    const row = load
      .find(({ name }) => name === caseName)
      ?.rows.find(({ name }) => name === variant)
    if (!row) throw new Error(`The run on Node ${node} lacks ${variant} in the case ${caseName}`)
    return row
  })

export const spreadText = ({ median, low, high }: Spread): string =>
  `${median.toFixed(3)} (${low.toFixed(2)}–${high.toFixed(2)})`

export const wholeText = (value: number): string => Math.round(value).toLocaleString('en-US')

/** A Markdown table whose columns line up in a terminal too. */
export function table(head: string[], rows: string[][]): string {
  const widths = head.map((_, column) =>
    Math.max(...[head, ...rows].map((row) => `${row[column]}`.length))
  )
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] as number)).join(' | ')} |`
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n')
}

const verdict = (target: number, isMet: boolean): string => `${target}: ${isMet ? 'met' : 'missed'}`

export const loadTable = (rows: LoadRow[]): string =>
  table(
    ['server', 'req/s', 'p99 ms', 'CPU µs/req', 'peak MB', 'speed (middle half)', 'target'],
    rows.map(({ name, requestsPerSecond, p99Ms, cpuMicros, peakMb, speed, target }) => [
      name,
      wholeText(requestsPerSecond),
      wholeText(p99Ms),
      cpuMicros.toFixed(2),
      wholeText(peakMb),
      spreadText(speed),
      target ? verdict(target, speed.median >= target) : ''
    ])
  )

export const startupTable = (rows: StartupRow[]): string =>
  table(
    ['routes', 'register', 'ms', 'times bare (middle half)', 'target'],
    rows.map(({ routes, name, millis, ratio }) => [
      wholeText(routes),
      name,
      wholeText(millis),
      spreadText(ratio),
      name === 'bare' ? '' : verdict(STARTUP_TARGET, ratio.median <= STARTUP_TARGET)
    ])
  )

export const microTable = (rows: MicroRow[]): string =>
  table(
    ['step', 'ns'],
    rows.map(({ name, nanos }) => [name, wholeText(nanos)])
  )
