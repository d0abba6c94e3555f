import type { FastifyInstance } from 'fastify'
import type { EnvelopeOptions } from 'fastify-envelope'
import * as apps from './apps.js'
import { FLAT, HAND_OPTIMIZED, REALISTIC, type RowKind } from './rows.js'

export interface Variant {
  name: string
  build(): FastifyInstance | Promise<FastifyInstance>
  /** The format that responses must be in, or `undefined` for no envelope. */
  format?: EnvelopeOptions['format']
  /** A header that responses must have. */
  header?: string
  /** The minimum speed that the project aims for, relative to the case's first variant. */
  target?: number
}

export interface Case {
  name: string
  title: string
  request?: { path?: string; method?: 'POST'; body?: string; headers?: Record<string, string> }
  status: number
  /** Text that a failure must contain. A success must have the same data in every variant. */
  expectedText?: string
  /**
   * Requests in one round. Keep it small: a server that waits some five seconds for its turn ends
   * up with a smaller heap than the others, and runs slower.
   */
  amount: number
  connections?: number
  pipelining?: number
  /** The fraction of the rounds to run, for a case whose rounds are slow. */
  roundsFraction?: number
  /** The first variant is the baseline. */
  variants: Variant[]
}

type CreateWorkload = () => apps.Workload

const bare = (createWorkload: CreateWorkload, name = 'bare'): Variant => ({
  name,
  build: () => apps.bare(createWorkload())
})

const enveloped = (
  name: string,
  createWorkload: CreateWorkload,
  options: EnvelopeOptions,
  target?: number
): Variant => ({
  name,
  build: () => apps.enveloped(createWorkload(), options),
  format: options.skip ? undefined : (options.format ?? 'jur'),
  target
})

const jur = (createWorkload: CreateWorkload, target?: number): Variant =>
  enveloped('jur', createWorkload, {}, target)

const rowsWorkload =
  (kind: RowKind, count: number): CreateWorkload =>
  () =>
    count === 1 ? apps.oneRow(kind) : apps.manyRows(kind, count)

function rowsCase(
  kind: 'flat' | 'realistic',
  count: number,
  amount: number,
  variants: Variant[]
): Case {
  const rows = `${kind === 'flat' ? 'four-field' : kind} row${count === 1 ? '' : 's'}`
  const isLong = count >= 500
  return {
    name: `${kind}-${count}`,
    title: `${count.toLocaleString('en-US')} ${rows}`,
    status: 200,
    amount,
    ...(isLong && { connections: Math.min(4, amount), pipelining: 1 }),
    roundsFraction: count > 10_000 ? 0.25 : count === 10_000 ? 0.5 : 1,
    variants
  }
}

const flat = (count: number, amount: number, target?: number): Case =>
  rowsCase('flat', count, amount, [
    bare(rowsWorkload(FLAT, count)),
    jur(rowsWorkload(FLAT, count), target)
  ])

function realistic(count: number, amount: number, target?: number, fastTarget?: number): Case {
  const createWorkload = rowsWorkload(REALISTIC, count)
  const fast = [
    bare(rowsWorkload(HAND_OPTIMIZED, count), 'lowered by hand'),
    enveloped('fastUnions', createWorkload, { fastUnions: true }, fastTarget)
  ]
  return rowsCase('realistic', count, amount, [
    bare(createWorkload),
    jur(createWorkload, target),
    ...(fastTarget ? fast : [])
  ])
}

const failureVariants = (createWorkload: CreateWorkload): Variant[] => [
  bare(createWorkload),
  jur(createWorkload, 0.85)
]

const oneRow = rowsWorkload(FLAT, 1)
const nestedList: CreateWorkload = () => apps.withTotal(apps.manyRows(REALISTIC, 10_000))
const page: CreateWorkload = () => apps.paged(apps.manyRows(FLAT, 20))

export const CASES: Case[] = [
  rowsCase('flat', 1, 4000, [
    bare(oneRow),
    bare(oneRow, 'bare, again'),
    { name: 'floor', build: () => apps.timedFloor(oneRow()), format: 'jur' },
    { name: 'hand-written hooks', build: () => apps.handWritten(oneRow()), format: 'jur' },
    jur(oneRow, 0.93),
    { ...jur(oneRow, 0.93), name: 'during an export', build: () => apps.duringExport(oneRow()) },
    enveloped('jsend', oneRow, { format: 'jsend' }),
    enveloped('custom', oneRow, { format: apps.customFormat })
  ]),
  {
    name: 'options',
    title: '1 four-field row, with options',
    status: 200,
    amount: 4000,
    roundsFraction: 0.5,
    variants: [
      bare(oneRow),
      enveloped('skipped', oneRow, { skip: '/' }),
      { ...enveloped('serverTiming', oneRow, { serverTiming: true }), header: 'server-timing' },
      { ...enveloped('etag', oneRow, { etag: true }), header: 'etag' }
    ]
  },
  flat(20, 3000, 0.95),
  flat(500, 400, 0.95),
  flat(10_000, 24, 1.1),
  flat(100_000, 4),
  realistic(1, 3000, undefined, 1),
  realistic(20, 1000, 0.95, 1.3),
  realistic(500, 40, 0.95),
  realistic(10_000, 4, 1.5, 2.5),
  realistic(100_000, 1),
  {
    ...rowsCase('realistic', 10_000, 4, [bare(nestedList), jur(nestedList, 1.5)]),
    name: 'held',
    title: 'the same 10,000 in { items, total }'
  },
  {
    name: 'paged',
    title: '20 four-field rows with paging',
    status: 200,
    amount: 3000,
    roundsFraction: 0.5,
    variants: [
      bare(rowsWorkload(FLAT, 20)),
      { ...jur(page), header: 'link' },
      enveloped('custom', page, { format: apps.customFormat })
    ]
  },
  {
    name: 'validation',
    title: 'a validation failure',
    request: { method: 'POST', body: '{"id":7}', headers: { 'content-type': 'application/json' } },
    status: 400,
    expectedText: 'name',
    amount: 2000,
    variants: failureVariants(apps.validating)
  },
  {
    name: 'not-found',
    title: 'an unknown route',
    request: { path: '/unknown' },
    status: 404,
    expectedText: 'ound',
    amount: 4000,
    variants: failureVariants(oneRow)
  },
  {
    name: 'thrown',
    title: 'a thrown Error',
    status: 500,
    expectedText: 'Internal Server Error',
    amount: 2000,
    variants: failureVariants(apps.crashing)
  },
  {
    name: 'thrown-4xx',
    title: 'a thrown 404, against @fastify/sensible',
    status: 404,
    expectedText: 'No such user',
    amount: 2000,
    roundsFraction: 0.5,
    variants: [
      { name: 'bare', build: () => apps.withSensible(apps.throwingSensibleError()) },
      enveloped('EnvelopeError', apps.throwingEnvelopeError, {}),
      enveloped('defineError', apps.throwingDeclaredError, {})
    ]
  }
]
