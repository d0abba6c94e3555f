import type { FastifyInstance } from 'fastify'
import type { Format, FormatName } from 'fastify-envelope'
import { builtInFormats } from '../schemas/formats/index.js'
import * as apps from './apps.js'

export interface Variant {
  name: string
  build(): FastifyInstance | Promise<FastifyInstance>
  /** The format that its answers must be in. None means no envelope. */
  format?: FormatName | Format
  /** A header that its answers must have. */
  header?: string
  /** The least speed, against the case's first variant, that the project aims for. */
  target?: number
}

export interface Case {
  name: string
  title: string
  request?: { path?: string; method?: 'POST'; body?: string; headers?: Record<string, string> }
  status: number
  /** The data of a success, or words that a failure must hold. */
  expected: () => unknown
  /**
   * Requests in one round. Keep it small: a server that waits some five seconds for its turn ends
   * up with a smaller heap than the others, and runs slower.
   */
  amount: number
  connections?: number
  pipelining?: number
  /** The first is the baseline. A second copy of it is added, to show the noise. */
  variants: Variant[]
}

const FORMATS = builtInFormats.map(({ name }) => name)

type MakeWork = () => apps.Work

const bare = (work: MakeWork): Variant => ({ name: 'bare', build: () => apps.bare(work()) })

const inFormat = (format: FormatName | Format, work: MakeWork, target: number): Variant => ({
  name: typeof format === 'string' ? format : format.name,
  build: () => apps.enveloped(work(), { format }),
  format,
  target
})

const rows = (count: number, load: Pick<Case, 'amount' | 'connections' | 'pipelining'>): Case => {
  const work = (): apps.Work => apps.manyRows(count)
  return {
    name: `rows-${count}`,
    title: `${count.toLocaleString('en-US')} rows`,
    status: 200,
    expected: () => apps.rowsOf(count),
    ...load,
    variants: [bare(work), inFormat('jur', work, 0.98), inFormat('jarspec', work, 0.98)]
  }
}

const failureVariants = (work: MakeWork): Variant[] => [
  bare(work),
  { name: 'http-errors-enhanced', build: () => apps.withOther('enhanced', work()) },
  inFormat('jur', work, 1)
]

const { oneRow } = apps
const schemaless = (): apps.Work => ({ data: apps.rowAt(7) })
const small = { status: 200, expected: () => apps.rowAt(7), amount: 8000 }

const GIVEN: Case[] = [
  {
    name: 'object',
    title: 'a four-field object',
    ...small,
    variants: [
      bare(oneRow),
      { name: 'floor', build: () => apps.floor(oneRow()), format: 'jur' },
      { name: 'floor, hooks and clock', build: () => apps.timedFloor(oneRow()), format: 'jur' },
      { name: 'hand-written hooks', build: () => apps.handWritten(oneRow()), format: 'jur' },
      ...[...FORMATS, apps.house].map((format) => inFormat(format, oneRow, 0.95))
    ]
  },
  {
    name: 'options',
    title: 'a four-field object, with options',
    ...small,
    variants: [
      bare(oneRow),
      { name: 'opted out', build: () => apps.enveloped(oneRow(), { skip: '/' }), target: 0.99 },
      { name: 'jur, not awaited', build: () => apps.notAwaited(oneRow()), format: 'jur' },
      {
        name: 'jur, serverTiming',
        build: () => apps.enveloped(oneRow(), { serverTiming: true }),
        format: 'jur',
        header: 'server-timing'
      },
      {
        name: 'jur, etag',
        build: () => apps.enveloped(oneRow(), { etag: true }),
        format: 'jur',
        header: 'etag'
      }
    ]
  },
  {
    name: 'no-schema',
    title: 'no response schema',
    ...small,
    variants: [bare(schemaless), inFormat('jur', schemaless, 0.95)]
  },
  rows(100, { amount: 3000 }),
  rows(10_000, { amount: 40, connections: 4, pipelining: 1 }),
  {
    name: 'validation',
    title: 'a validation failure',
    request: { method: 'POST', body: '{"id":7}', headers: { 'content-type': 'application/json' } },
    status: 400,
    expected: () => 'name',
    amount: 4000,
    variants: failureVariants(apps.validating)
  },
  {
    name: 'not-found',
    title: 'an unknown route',
    request: { path: '/unknown' },
    status: 404,
    expected: () => 'ound',
    amount: 8000,
    variants: failureVariants(oneRow)
  },
  {
    name: 'thrown',
    title: 'a thrown Error',
    status: 500,
    expected: () => 'Internal Server Error',
    amount: 4000,
    variants: failureVariants(apps.crashing)
  },
  {
    name: 'thrown-4xx',
    title: 'a thrown 4xx',
    status: 404,
    expected: () => 'No such user',
    amount: 4000,
    variants: [
      {
        name: '@fastify/sensible',
        build: () => apps.withOther('sensible', apps.refusingSensibly())
      },
      { ...inFormat('jur', apps.refusing, 1.2), name: 'EnvelopeError' }
    ]
  }
]

export const CASES: Case[] = GIVEN.map((given) => {
  const [baseline, ...others] = given.variants as [Variant, ...Variant[]]
  return {
    ...given,
    variants: [baseline, { ...baseline, name: `${baseline.name}, again` }, ...others]
  }
})
