import type { LoadRow } from './load.js'
import { majorOf, type Results, rowsAcross } from './tables.js'

type Line = [label: string, caseName: string, variant: string]

interface Panel {
  title: string
  /** The axis runs from the first tick to the last. */
  ticks: number[]
  lines: Line[]
}

const PANELS: Panel[] = [
  {
    title: 'Real data',
    ticks: [0, 1, 2, 3, 4],
    lines: [
      ['10,000 realistic rows', 'realistic-10000', 'jur'],
      ['10,000 realistic rows, fastUnions', 'realistic-10000', 'fastUnions'],
      ['no plugin, schema lowered by hand', 'realistic-10000', 'lowered by hand'],
      ['20 realistic rows', 'realistic-20', 'jur'],
      ['20 realistic rows, fastUnions', 'realistic-20', 'fastUnions'],
      ['no plugin, schema lowered by hand', 'realistic-20', 'lowered by hand'],
      ['10,000 four-field rows', 'flat-10000', 'jur']
    ]
  },
  {
    title: 'Tiny answers',
    ticks: [0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2],
    lines: [
      ['a second bare server (the noise)', 'flat-1', 'bare, again'],
      ['empty hooks and the clock (the floor)', 'flat-1', 'floor'],
      ['one four-field row', 'flat-1', 'jur'],
      ['the same by hand-written hooks', 'flat-1', 'hand-written hooks'],
      ['a validation failure', 'validation', 'jur'],
      ['an unknown route', 'not-found', 'jur'],
      ['a thrown Error', 'thrown', 'jur']
    ]
  }
]

const COLORS = ['#1f5fbf', '#c2570c', '#2b7a3d']
const [WIDTH, LEFT, RIGHT, STEP] = [880, 270, 650, 28]

const text = (x: number, y: number, content: string, style = ''): string =>
  `<text x="${x}" y="${y + 4}" ${style}>${content}</text>`
const line = (x1: number, y1: number, x2: number, y2: number, color: string, width = 1): string =>
  `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" stroke="${color}" stroke-width="${width}"/>`
const runStyle = (run: number): string => `fill="${COLORS[run]}" text-anchor="end"`
const columnOf = (run: number): number => RIGHT + 70 * (run + 1)

function drawPanel({ title, ticks, lines }: Panel, runs: Results[], top: number): string[] {
  const [least, most] = [Math.min(...ticks), Math.max(...ticks)]
  const xOf = (speed: number): number => {
    const share = (Math.min(Math.max(speed, least), most) - least) / (most - least)
    return Math.round((LEFT + share * (RIGHT - LEFT)) * 10) / 10
  }
  const drawRun = ({ speed }: LoadRow, run: number, y: number): string[] => {
    const at = y + run * 7 - 7
    return [
      line(xOf(speed.low), at, xOf(speed.high), at, COLORS[run] as string),
      `<circle cx="${xOf(speed.median)}" cy="${at}" r="3.5" fill="${COLORS[run]}"/>`,
      text(columnOf(run), y, speed.median.toFixed(2), runStyle(run))
    ]
  }
  const bottom = top + (lines.length + 0.5) * STEP
  return [
    text(16, top, title, 'font-weight="bold"'),
    ...runs.map((results, run) =>
      text(columnOf(run), top, `Node ${majorOf(results)}`, runStyle(run))
    ),
    ...ticks.flatMap((tick) => [
      line(xOf(tick), top + STEP / 2, xOf(tick), bottom, tick === 1 ? '#888' : '#ddd'),
      text(xOf(tick), bottom + 10, `${tick}`, 'text-anchor="middle" fill="#666"')
    ]),
    ...lines.flatMap(([label, caseName, variant], index) => {
      const y = top + (index + 1) * STEP
      const rows = rowsAcross(runs, caseName, variant)
      const target = rows[0]?.target
      return [
        text(16, y, label),
        ...(target ? [line(xOf(target), y - 11, xOf(target), y + 11, '#000', 2)] : []),
        ...rows.flatMap((row, run) => drawRun(row, run, y))
      ]
    })
  ]
}

/** The speeds of the runs as an SVG dot chart. Dots, since the axes do not start at zero. */
export function drawChart(runs: Results[]): string {
  const legend =
    'Speed against a bare route, by server CPU: more is faster. Dot: median. Line: middle half of rounds. Black bar: target.'
  const parts = [text(16, 20, legend, 'fill="#666"')]
  let top = 54
  for (const panel of PANELS) {
    parts.push(...drawPanel(panel, runs, top))
    top += (panel.lines.length + 2.5) * STEP
  }
  const height = top - STEP / 2
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="13">`,
    '<title>The speed of fastify-envelope against plain Fastify</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...parts,
    '</svg>\n'
  ].join('\n')
}
