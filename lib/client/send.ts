import { type Format, MICROSECONDS_PER_UNIT } from '../../schemas/declaration/template.js'
import { type ReadOptions, readFetchResponse } from './read-response.js'
import { errorText } from './read-text.js'
import { type ClientResult, createClientFailure, type Result, type Timing } from './result.js'

export interface SendOptions extends ReadOptions {
  /** Replaces the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** Milliseconds allowed for a request, including reading the body. The default is no limit. */
  timeout?: number | undefined
}

/**
 * Creates the failure for a request that timed out, was aborted, or did not reach the server.
 * The codes are the status names that gRPC and Jarspec use.
 */
function createNetworkFailure(
  cause: unknown,
  timeoutSignal: AbortSignal | undefined,
  signal: AbortSignal
): Result {
  const reason = errorText(cause)
  if (timeoutSignal?.aborted) {
    return createClientFailure(504, 'deadline-exceeded', `Timed out: ${reason}`)
  }
  if (signal.aborted) return createClientFailure(499, 'cancelled', `Aborted: ${reason}`)
  return createClientFailure(502, 'na', `Not reached: ${reason}`)
}

function addNetworkTiming(
  timing: Timing,
  sentAtMs: number,
  roundTripMs: number,
  unitsPerMs: number
): void {
  if (timing.elapsed !== null) timing.transit = roundTripMs * unitsPerMs - timing.elapsed
  if (timing.issued !== null) timing.latency = timing.issued - sentAtMs * unitsPerMs
}

/** Sends one request and reads the response. A network error is returned as a failure result. */
export async function send(
  format: Format,
  options: SendOptions,
  url: URL,
  init: RequestInit,
  expectsPage: boolean
): Promise<ClientResult> {
  const { fetch = globalThis.fetch, timeout, unit = 'us' } = options
  const timeoutSignal = timeout ? AbortSignal.timeout(timeout) : undefined
  const signal = AbortSignal.any([timeoutSignal, init.signal].filter((source) => source != null))
  const sentAt = Date.now()
  const startTime = performance.now()

  let response: Response
  try {
    response = await fetch(url.href, { ...init, signal })
  } catch (cause) {
    return {
      ...createNetworkFailure(cause, timeoutSignal, signal),
      response: null,
      notModified: false,
      text: '',
      cause
    } as ClientResult
  }
  const result = await readFetchResponse(format, response, options, {
    url: url.href,
    method: init.method,
    expectsPage
  })
  // A timeout or an abort while the body is being read is reported as such, not as `data-loss`.
  if ('cause' in result && signal.aborted) {
    const failure = createNetworkFailure(result.cause, timeoutSignal, signal)
    return { ...result, ...failure } as ClientResult
  }
  addNetworkTiming(
    result.timing,
    sentAt,
    performance.now() - startTime,
    MICROSECONDS_PER_UNIT.ms / MICROSECONDS_PER_UNIT[unit]
  )
  return result
}
