import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { builtInFormats } from '../../schemas/formats/index.js'
import { checkResponse, type SentRequest } from './check.js'
import { CLOSING_KINDS, ENDLESS, KINDS, LONG_LIST, type RequestKind } from './kinds.js'

export const tally = { sent: 0, checked: 0, aborted: 0 }

const BATCHES_PER_CONNECTION = 20
const MAX_PIPELINE_DEPTH = 20

// The random generator has a fixed seed, so that every run sends the same mix of requests.
let state = 20_261_218
function randomBelow(bound: number): number {
  state = (state * 48_271) % 2_147_483_647
  return state % bound
}
const pick = <T>(items: readonly T[]): T => items[randomBelow(items.length)] as T

const createRequest = (kind: RequestKind): SentRequest => ({
  kind,
  format: pick(builtInFormats).name,
  token: `tok-${tally.sent++}`,
  sentAt: Date.now()
})

function requestText({ kind, format, token }: SentRequest): string {
  const body = kind.body?.(token) ?? ''
  const content =
    body && `content-type: ${kind.type ?? 'application/json'}\r\ncontent-length: ${body.length}\r\n`
  const line = `${body ? 'POST' : 'GET'} /${format}/${kind.route}/${token} HTTP/1.1`
  return `${line}\r\nhost: soak\r\nx-token: ${token}\r\n${content}\r\n${body}`
}

/** Returns the body that begins at `start` and its end, or `undefined` if it is incomplete. */
function parseBody(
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

/**
 * Sends pipelined batches over one connection, and checks each response. Half of the connections
 * end by aborting their last requests.
 */
export async function runConnection(port: number): Promise<void> {
  const socket = connect(port, '127.0.0.1').setEncoding('latin1')
  await once(socket, 'connect')
  const chunks = socket[Symbol.asyncIterator]()
  let buffered = ''

  async function readResponse(request: SentRequest): Promise<void> {
    for (;;) {
      const bodyAt = buffered.indexOf('\r\n\r\n') + 4
      const head = buffered.slice(0, bodyAt)
      const parsed = bodyAt > 3 ? parseBody(head, buffered, bodyAt) : undefined
      if (parsed) {
        checkResponse(request, head, parsed.body)
        buffered = buffered.slice(parsed.end)
        tally.checked++
        return
      }
      const { done, value } = await chunks.next()
      if (done) throw new Error(`The connection closed before the response to ${request.token}`)
      buffered += value
    }
  }

  const newBatch = (): SentRequest[] =>
    Array.from({ length: 1 + randomBelow(MAX_PIPELINE_DEPTH) }, () => createRequest(pick(KINDS)))
  for (let count = 0; count < BATCHES_PER_CONNECTION; count++) {
    const batch = count ? newBatch() : [...newBatch(), createRequest(LONG_LIST)]
    socket.write(batch.map(requestText).join(''))
    for (const request of batch) await readResponse(request)
  }

  const ending = randomBelow(8)
  if (ending === 0) {
    // Act as a slow client that disconnects in the middle of a stream, with more requests queued.
    const batch = [createRequest(ENDLESS), ...newBatch()]
    tally.aborted += batch.length
    socket.write(batch.map(requestText).join(''))
    await chunks.next()
    await sleep(randomBelow(20))
  } else if (ending % 2) {
    const last = createRequest(pick(CLOSING_KINDS))
    socket.write(requestText(last))
    await readResponse(last)
  } else {
    const batch = newBatch()
    tally.aborted += batch.length
    // Drop the last two bytes, so that the server gets an incomplete last request.
    await new Promise((resolve) =>
      socket.write(batch.map(requestText).join('').slice(0, -2), resolve)
    )
  }
  socket.destroy()
}
