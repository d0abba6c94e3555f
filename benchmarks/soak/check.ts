import assert from 'node:assert/strict'
import { Ajv } from 'ajv'
import { type FormatName, formatSchema } from 'fastify-envelope'
import { parse } from 'fastify-envelope/client'
import { builtInFormats } from '../../schemas/formats/index.js'
import { LONG_LIST, LONG_LIST_LENGTH, type RequestKind, SECRET, STREAMED_LENGTH } from './kinds.js'

export interface SentRequest {
  kind: RequestKind
  format: FormatName
  token: string
  /** When the request was sent, in milliseconds since the Unix epoch. */
  sentAt: number
}

/** Some formats round to milliseconds, and two processes read the clock at different moments. */
const TOLERANCE_MICROS = 2000

const ajv = new Ajv()
for (const { name } of builtInFormats) ajv.addSchema(formatSchema(name), name)

/** Throws unless the response is a valid envelope that belongs to this request alone. */
export function checkResponse(
  { kind, format, token, sentAt }: SentRequest,
  head: string,
  body: string
): void {
  const responseText = `${head}\n${body}`
  const check = (condition: unknown, problem: string): void => {
    if (!condition) assert.fail(`${token} (${format} ${kind.route}): ${problem}\n${responseText}`)
  }
  const status = Number(head.slice(9, 12))
  check(status === kind.status, 'wrong status')
  check(!responseText.includes(SECRET), 'the secret leaked')

  const { outcome, id, timing, data } = parse(format, body, { status })
  check(
    ajv.validate(`${format}#/definitions/${outcome}`, JSON.parse(body)),
    "the body does not match the format's schema"
  )
  check(
    responseText.match(/tok-\d+/g)?.every((found) => found === token) ?? true,
    "the response contains another request's token"
  )
  check(!kind.echoesToken || body.includes(token), 'the token of the request is missing')
  const length = { [LONG_LIST.route]: LONG_LIST_LENGTH, streamed: STREAMED_LENGTH }[kind.route]
  check(length === undefined || (data as unknown[]).length === length, 'rows are missing')
  check(head.includes('x-total-count: 3') === (kind.route === 'paged'), 'wrong X-Total-Count')
  check(id === null || id === token, 'wrong id')

  const { elapsed, issued, resolved } = timing
  for (const instant of [issued, resolved]) {
    const isWithin =
      instant === null ||
      (instant >= sentAt * 1000 - TOLERANCE_MICROS &&
        instant <= Date.now() * 1000 + TOLERANCE_MICROS)
    check(isWithin, 'a timestamp is outside the time of the request')
  }
  if (elapsed === null) return
  const precisionMicros = format === 'jur' ? 1 : 1000
  check(elapsed === Number(resolved) - Number(issued), 'elapsed is not resolved minus issued')
  const span = Number(/x-span: (\d+)/.exec(head)?.[1])
  check(
    kind.endsAfterHooks || elapsed <= span + precisionMicros,
    'elapsed is longer than the request took'
  )
  check(
    elapsed >= ((data as { handlerMicros?: number } | null)?.handlerMicros ?? 0) - precisionMicros,
    'elapsed is shorter than the handler took'
  )
}
