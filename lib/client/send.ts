import { type Format, MICROSECONDS } from '../../schemas/declaration/template.js'
import { ownFailure, type ReadOptions, readAnswer } from './read-response.js'
import { reasonOf } from './read-text.js'
import type { ClientResult, Result, Timing } from './result.js'

export interface Transport extends ReadOptions {
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** Milliseconds allowed for a request, its body included. There is no limit by default. */
  timeout?: number | undefined
}

/** Why a request ended early, by the names that gRPC and Jarspec have for it. */
function interruption(cause: unknown, timer: AbortSignal | undefined, signal: AbortSignal): Result {
  const reason = reasonOf(cause)
  if (timer?.aborted) return ownFailure(504, 'deadline-exceeded', `Timed out: ${reason}`)
  if (signal.aborted) return ownFailure(499, 'cancelled', `Aborted: ${reason}`)
  return ownFailure(502, 'na', `Not reached: ${reason}`)
}

function addTravelTimes(
  timing: Timing,
  sentAt: number,
  roundTrip: number,
  perMillisecond: number
): void {
  if (timing.elapsed !== null) timing.transit = roundTrip * perMillisecond - timing.elapsed
  if (timing.issued !== null) timing.latency = timing.issued - sentAt * perMillisecond
}

/** Makes one request. Whatever goes wrong on the way comes back as a value. */
export async function send(
  format: Format,
  transport: Transport,
  url: URL,
  init: RequestInit,
  isPage: boolean
): Promise<ClientResult> {
  const { fetch = globalThis.fetch, timeout, unit = 'us' } = transport
  const timer = timeout ? AbortSignal.timeout(timeout) : undefined
  const signal = AbortSignal.any([timer, init.signal].filter((given) => given != null))
  const sentAt = Date.now()
  const started = performance.now()

  let response: Response
  try {
    response = await fetch(url.href, { ...init, signal })
  } catch (cause) {
    return {
      ...interruption(cause, timer, signal),
      response: null,
      notModified: false,
      text: '',
      cause
    } as ClientResult
  }
  const result = await readAnswer(format, response, transport, {
    url: url.href,
    method: init.method,
    isPage
  })
  if ('cause' in result && signal.aborted)
    return { ...result, ...interruption(result.cause, timer, signal) } as ClientResult
  addTravelTimes(
    result.timing,
    sentAt,
    performance.now() - started,
    MICROSECONDS.ms / MICROSECONDS[unit]
  )
  return result
}
