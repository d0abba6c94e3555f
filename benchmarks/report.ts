import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { drawChart } from './chart.js'
import type { LoadRow } from './load.js'
import {
  isFastEnough,
  type Results,
  rowsAcross,
  STARTUP_TARGET,
  spreadText,
  startsInTime,
  table,
  wholeText
} from './tables.js'

// Writes the chart and the tables of docs/benchmarks.md from the stored runs.

const PAGE = 'docs/benchmarks.md'
const FIGURES = /(?<=<!-- figures -->\n)[\s\S]*(?=<!-- \/figures -->)/
const MAJORS = [20, 24]

const runs: Results[] = MAJORS.map((major) =>
  JSON.parse(readFileSync(`benchmarks/results/node-${major}.json`, 'utf8'))
)
const [first] = runs as [Results]
const nodeHeads = (what: string): string[] => MAJORS.map((major) => `${what}, Node ${major}`)

function verdict(target: number, isMet: boolean[]): string {
  const missed = MAJORS.filter((_, run) => !isMet[run])
  return `${target}: ${missed.length ? `**missed** on ${missed.join(' and ')}` : 'met'}`
}

function loadLine(caseName: string, { name, target }: LoadRow): string[] {
  const rows = rowsAcross(runs, caseName, name)
  const both = (toText: (row: LoadRow) => string): string => rows.map(toText).join(' / ')
  return [
    name,
    ...rows.map(({ speed }) => spreadText(speed)),
    both(({ cpuMicros }) => cpuMicros.toFixed(cpuMicros < 1000 ? 1 : 0)),
    both(({ peakMb }) => wholeText(peakMb)),
    target ? verdict(target, rows.map(isFastEnough)) : ''
  ]
}

const loadSections = first.load.flatMap(({ name, title, rows }) => [
  `### ${title.replace(/^./, (letter) => letter.toUpperCase())}`,
  table(
    ['server', ...nodeHeads('speed'), 'CPU µs', 'peak MB', 'target'],
    rows.map((row) => loadLine(name, row))
  )
])

const startupLines = first.startup.map(({ routes, name }, index) => {
  const rows = runs.flatMap(({ startup }) => startup[index] ?? [])
  return [
    wholeText(routes),
    name,
    ...rows.map(({ ratio }) => spreadText(ratio)),
    rows.map(({ millis }) => wholeText(millis)).join(' / '),
    name === 'bare' ? '' : verdict(STARTUP_TARGET, rows.map(startsInTime))
  ]
})

const microLines = first.micro.map(({ name }, index) => [
  name,
  ...runs.map(({ micro }) => wholeText(Number(micro[index]?.nanos)))
])

const figures = [
  runs
    .map(
      (run) => `- Node ${run.node}, Fastify ${run.fastify}, ${run.rounds} rounds: ${run.machine}`
    )
    .join('\n'),
  ...loadSections,
  '### Start-up',
  table(['routes', 'register', ...nodeHeads('times bare'), 'ms', 'target'], startupLines),
  '### The clock and the writer alone',
  table(['step', ...nodeHeads('ns')], microLines)
].join('\n\n')

const page = readFileSync(PAGE, 'utf8')
assert.match(page, FIGURES, `${PAGE} has lost the comments that mark its figures`)
writeFileSync(
  PAGE,
  page.replace(FIGURES, () => `\n${figures}\n\n`)
)
writeFileSync('docs/benchmarks.svg', drawChart(runs))
