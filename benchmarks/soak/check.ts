import assert from 'node:assert/strict'
import { Ajv } from 'ajv'
import { type FormatName, formatSchema } from 'fastify-envelope'
import { parse } from 'fastify-envelope/client'
import { builtInFormats } from '../../schemas/formats/index.js'
import { type Kind, LONG_LIST, LONG_LIST_LENGTH, SECRET, STREAMED_LENGTH } from './kinds.js'

export interface Asked {
  kind: Kind
  format: FormatName
  token: string
  /** Milliseconds since the Unix epoch. */
  sentAt: number
}

/** Bodies tell whole milliseconds, and two processes read the system clock at different moments. */
const SLACK_MICROS = 2000

const ajv = new Ajv()
for (const { name } of builtInFormats) ajv.addSchema(formatSchema(name), name)

/** Throws unless the answer is a valid envelope that belongs to this request alone. */
export function checkAnswer(
  { kind, format, token, sentAt }: Asked,
  head: string,
  body: string
): void {
  const whole = `${head}\n${body}`
  const demand = (holds: unknown, fault: string): void => {
    if (!holds) assert.fail(`${token} (${format} ${kind.route}): ${fault}\n${whole}`)
  }
  const status = Number(head.slice(9, 12))
  demand(status === kind.status, 'wrong status')
  demand(!whole.includes(SECRET), 'the secret is out')

  const { outcome, id, timing, data } = parse(format, body, { status })
  demand(ajv.validate(`${format}#/definitions/${outcome}`, JSON.parse(body)), 'not valid')
  demand(
    whole.match(/tok-\d+/g)?.every((found) => found === token) ?? true,
    "another request's token"
  )
  demand(!kind.echoes || body.includes(token), 'its own token is missing')
  const length = { [LONG_LIST.route]: LONG_LIST_LENGTH, streamed: STREAMED_LENGTH }[kind.route]
  demand(length === undefined || (data as unknown[]).length === length, 'rows are missing')
  demand(head.includes('x-total-count: 3') === (kind.route === 'paged'), 'a wrong X-Total-Count')
  demand(id === null || id === token, 'wrong id')

  const { elapsed, issued, resolved } = timing
  for (const instant of [issued, resolved]) {
    const isWithin =
      instant === null ||
      (instant >= sentAt * 1000 - SLACK_MICROS && instant <= Date.now() * 1000 + SLACK_MICROS)
    demand(isWithin, 'a time outside the request')
  }
  if (elapsed === null) return
  const step = format === 'jur' ? 1 : 1000
  demand(elapsed === Number(resolved) - Number(issued), 'elapsed is not the difference')
  const span = Number(/x-span: (\d+)/.exec(head)?.[1])
  demand(kind.outlastsHooks || elapsed <= span + step, 'longer than the request took')
  demand(
    elapsed >= ((data as { worked?: number } | null)?.worked ?? 0) - step,
    'shorter than the handler took'
  )
}
