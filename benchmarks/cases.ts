import type { FastifyInstance } from 'fastify'
import type { EnvelopeOptions } from 'fastify-envelope'
import * as apps from './apps.js'
import { FLAT, LOWERED, REALISTIC, type RowKind } from './rows.js'

export interface Variant {
  name: string
  build(): FastifyInstance | Promise<FastifyInstance>
  /** The format that its answers must be in. None means no envelope. */
  format?: EnvelopeOptions['format']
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
  /** Words that a failure must hold. A success must have the data of the first variant. */
  words?: string
  /**
   * Requests in one round. Keep it small: a server that waits some five seconds for its turn ends
   * up with a smaller heap than the others, and runs slower.
   */
  amount: number
  connections?: number
  pipelining?: number
  /** The share of the rounds that it gets, where each takes long. */
  share?: number
  /** The first is the baseline. */
  variants: Variant[]
}

type MakeWork = () => apps.Work

const bare = (work: MakeWork, name = 'bare'): Variant => ({ name, build: () => apps.bare(work()) })

const enveloped = (
  name: string,
  work: MakeWork,
  options: EnvelopeOptions,
  target?: number
): Variant => ({
  name,
  build: () => apps.enveloped(work(), options),
  format: options.skip ? undefined : (options.format ?? 'jur'),
  target
})

const jur = (work: MakeWork, target?: number): Variant => enveloped('jur', work, {}, target)

const workOf =
  (kind: RowKind, count: number): MakeWork =>
  () =>
    count === 1 ? apps.oneRow(kind) : apps.manyRows(kind, count)

function sized(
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
    share: count > 10_000 ? 0.25 : count === 10_000 ? 0.5 : 1,
    variants
  }
}

const flat = (count: number, amount: number, target?: number): Case =>
  sized('flat', count, amount, [bare(workOf(FLAT, count)), jur(workOf(FLAT, count), target)])

function realistic(count: number, amount: number, target?: number, fastTarget?: number): Case {
  const work = workOf(REALISTIC, count)
  const fast = [
    bare(workOf(LOWERED, count), 'lowered by hand'),
    enveloped('fastUnions', work, { fastUnions: true }, fastTarget)
  ]
  return sized('realistic', count, amount, [
    bare(work),
    jur(work, target),
    ...(fastTarget ? fast : [])
  ])
}

const failing = (work: MakeWork): Variant[] => [bare(work), jur(work, 0.85)]

const oneRow = workOf(FLAT, 1)
const held: MakeWork = () => apps.withTotal(apps.manyRows(REALISTIC, 10_000))
const page: MakeWork = () => apps.paged(apps.manyRows(FLAT, 20))

export const CASES: Case[] = [
  sized('flat', 1, 4000, [
    bare(oneRow),
    bare(oneRow, 'bare, again'),
    { name: 'floor', build: () => apps.timedFloor(oneRow()), format: 'jur' },
    { name: 'hand-written hooks', build: () => apps.handWritten(oneRow()), format: 'jur' },
    jur(oneRow, 0.93),
    enveloped('jsend', oneRow, { format: 'jsend' }),
    enveloped('house', oneRow, { format: apps.house })
  ]),
  {
    name: 'options',
    title: '1 four-field row, with options',
    status: 200,
    amount: 4000,
    share: 0.5,
    variants: [
      bare(oneRow),
      enveloped('left alone', oneRow, { skip: '/' }),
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
    ...sized('realistic', 10_000, 4, [bare(held), jur(held, 1.5)]),
    name: 'held',
    title: 'the same 10,000 in { items, total }'
  },
  {
    name: 'paged',
    title: '20 four-field rows with paging',
    status: 200,
    amount: 3000,
    share: 0.5,
    variants: [
      bare(workOf(FLAT, 20)),
      { ...jur(page), header: 'link' },
      enveloped('house', page, { format: apps.house })
    ]
  },
  {
    name: 'validation',
    title: 'a validation failure',
    request: { method: 'POST', body: '{"id":7}', headers: { 'content-type': 'application/json' } },
    status: 400,
    words: 'name',
    amount: 2000,
    variants: failing(apps.validating)
  },
  {
    name: 'not-found',
    title: 'an unknown route',
    request: { path: '/unknown' },
    status: 404,
    words: 'ound',
    amount: 4000,
    variants: failing(oneRow)
  },
  {
    name: 'thrown',
    title: 'a thrown Error',
    status: 500,
    words: 'Internal Server Error',
    amount: 2000,
    variants: failing(apps.crashing)
  },
  {
    name: 'thrown-4xx',
    title: 'a thrown 404, against @fastify/sensible',
    status: 404,
    words: 'No such user',
    amount: 2000,
    share: 0.5,
    variants: [
      { name: 'bare', build: () => apps.withSensible(apps.refusingSensibly()) },
      enveloped('EnvelopeError', apps.refusing, {}),
      enveloped('defineError', apps.refusingAsDeclared, {})
    ]
  }
]
