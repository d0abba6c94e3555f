import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { builtInFormats } from '../../schemas/formats/index.js'
import { type Asked, checkAnswer } from './check.js'
import { CLOSING_KINDS, ENDLESS, KINDS, type Kind, LONG_LIST } from './kinds.js'

export const tally = { sent: 0, checked: 0, aborted: 0 }

const BATCHES_PER_CONNECTION = 20
const DEEPEST_PIPELINE = 20

// Seeded, so that every run draws the same mix.
let state = 20_261_218
function below(bound: number): number {
  state = (state * 48_271) % 2_147_483_647
  return state % bound
}
const pick = <T>(items: readonly T[]): T => items[below(items.length)] as T

const ask = (kind: Kind): Asked => ({
  kind,
  format: pick(builtInFormats).name,
  token: `tok-${tally.sent++}`,
  sentAt: Date.now()
})

function requestText({ kind, format, token }: Asked): string {
  const body = kind.body?.(token) ?? ''
  const content =
    body && `content-type: ${kind.type ?? 'application/json'}\r\ncontent-length: ${body.length}\r\n`
  const line = `${body ? 'POST' : 'GET'} /${format}/${kind.route}/${token} HTTP/1.1`
  return `${line}\r\nhost: soak\r\nx-token: ${token}\r\n${content}\r\n${body}`
}

/** The body that starts at a place in the text, and where it ends, once all of it has come. */
function bodyIn(
  head: string,
  text: string,
  start: number
): { body: string; end: number } | undefined {
  const length = /content-length: (\d+)/.exec(head)?.[1]
  if (length !== undefined) {
    const end = start + Number(length)
    return end <= text.length ? { body: text.slice(start, end), end } : undefined
  }
  for (let at = start, body = ''; ; ) {
    const chunkAt = text.indexOf('\r\n', at) + 2
    const size = Number.parseInt(text.slice(at, chunkAt), 16)
    at = chunkAt + size + 2
    if (chunkAt < 2 || at > text.length) return undefined
    if (size === 0) return { body, end: at }
    body += text.slice(chunkAt, chunkAt + size)
  }
}

/** Sends pipelined batches over one connection and checks each answer. Half end in an abort. */
export async function runConnection(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1')
  await once(socket, 'connect')
  const chunks = socket[Symbol.asyncIterator]()
  let buffered = ''

  async function readAnswer(asked: Asked): Promise<void> {
    for (;;) {
      const bodyAt = buffered.indexOf('\r\n\r\n') + 4
      const head = buffered.slice(0, bodyAt)
      const whole = bodyAt > 3 ? bodyIn(head, buffered, bodyAt) : undefined
      if (whole) {
        checkAnswer(asked, head, whole.body)
        buffered = buffered.slice(whole.end)
        tally.checked++
        return
      }
      const { done, value } = await chunks.next()
      if (done) throw new Error(`The connection closed before ${asked.token} was answered`)
      buffered += value
    }
  }

  const newBatch = (): Asked[] =>
    Array.from({ length: 1 + below(DEEPEST_PIPELINE) }, () => ask(pick(KINDS)))
  for (let count = 0; count < BATCHES_PER_CONNECTION; count++) {
    const batch = count ? newBatch() : [...newBatch(), ask(LONG_LIST)]
    socket.write(batch.map(requestText).join(''))
    for (const asked of batch) await readAnswer(asked)
  }

  const ending = below(8)
  if (ending === 0) {
    // A slow reader, who leaves with more requests in the queue.
    const batch = [ask(ENDLESS), ...newBatch()]
    tally.aborted += batch.length
    socket.write(batch.map(requestText).join(''))
    await chunks.next()
    await sleep(below(20))
  } else if (ending % 2) {
    const last = ask(pick(CLOSING_KINDS))
    socket.write(requestText(last))
    await readAnswer(last)
  } else {
    const batch = newBatch()
    tally.aborted += batch.length
    // Cut short, so that the last request is left half sent as well as unanswered.
    await new Promise((resolve) =>
      socket.write(batch.map(requestText).join('').slice(0, -2), resolve)
    )
  }
  socket.destroy()
}
