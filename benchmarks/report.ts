import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { drawChart } from './chart.js'
import {
  isFastEnough,
  majorOf,
  type Results,
  rowsAcross,
  STARTUP_TARGET,
  startsInTime,
  table
} from './tables.js'

// Writes the chart and the table of docs/benchmarks.md from the stored runs.

const PAGE = 'docs/benchmarks.md'
const FIGURES = /(?<=<!-- figures -->\n)[\s\S]*(?=<!-- \/figures -->)/

const runs: Results[] = [20, 24, 26].map((major) =>
  JSON.parse(readFileSync(`benchmarks/results/node-${major}.json`, 'utf8'))
)
const [first] = runs as [Results]

/** A figure that misses its target is marked with an asterisk. */
const cell = (figure: number, isMet: boolean): string => `${figure.toFixed(2)}${isMet ? '' : '\\*'}`

const loadLines = first.load.flatMap(({ name: caseName, title, rows }) =>
  rows
    .slice(1)
    .map(({ name, target }, index) => [
      index ? '' : title,
      name,
      ...rowsAcross(runs, caseName, name).map((row) =>
        cell(row.speed.median, !target || isFastEnough(row))
      ),
      `${target ?? ''}`
    ])
)

const startupLines = first.startup
  .slice(1)
  .map(({ name }, index) => [
    index ? '' : 'start-up with 1,000 routes (time)',
    name,
    ...runs.flatMap(({ startup }) =>
      startup
        .filter((row) => row.name === name)
        .map((row) => cell(row.ratio.median, startsInTime(row)))
    ),
    `at most ${STARTUP_TARGET}`
  ])

const figures = [
  table(
    ['answer', 'server', ...runs.map((run) => `Node ${majorOf(run)}`), 'target'],
    [...loadLines, ...startupLines]
  ),
  `Node ${runs.map(({ node }) => node.slice(1)).join(', ')}; Fastify ${first.fastify}; ${first.rounds} rounds; ${first.machine}.`
].join('\n\n')

const page = readFileSync(PAGE, 'utf8')
assert.match(page, FIGURES, `${PAGE} has lost the comments that mark its figures`)
writeFileSync(
  PAGE,
  page.replace(FIGURES, () => `\n${figures}\n\n`)
)
writeFileSync('docs/benchmarks.svg', drawChart(runs))
