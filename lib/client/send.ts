import { type Format, MICROSECONDS_PER_UNIT } from '../../schemas/declaration/template.js'
import { errorText } from './read-content.js'
import { type ReadOptions, type RequestContext, readFetchResponse } from './read-response.js'
import { type ClientResult, createClientFailure } from './result.js'

export interface SendOptions extends ReadOptions {
  /** Replaces the global `fetch`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined
  /** Milliseconds allowed for a request, including reading the body. The default is no limit. */
  timeout?: number | undefined
}

/** `setTimeout` fires at once for a delay of this many milliseconds (25 days) or more. */
const TIMER_OVERFLOW = 2 ** 31

/** Calls the listener when the signal aborts, or at once if the signal has already aborted. */
function onAbort(signal: AbortSignal | null | undefined, listener: () => void): void {
  if (signal?.aborted) listener()
  else signal?.addEventListener('abort', listener)
}

const now = (): number => (globalThis.performance ?? Date).now()

/**
 * Sends one request and reads the response. A network error is returned as a failure result, whose
 * code is a status name from gRPC and Jarspec.
 */
export async function send(
  format: Format,
  options: SendOptions,
  init: RequestInit,
  context: RequestContext & { url: string }
): Promise<ClientResult> {
  const { fetch = globalThis.fetch, timeout, unit = 'us' } = options
  const callerSignal = init.signal

  // jsdom and React Native do not have both `AbortSignal.any` and `AbortSignal.timeout`.
  const controller = timeout && timeout < TIMER_OVERFLOW ? new AbortController() : undefined
  const signal = controller?.signal ?? callerSignal
  const forwardAbort = (): void => controller?.abort(callerSignal?.reason)
  let timeoutError: Error | undefined
  const timer =
    controller &&
    setTimeout(() => {
      timeoutError = new Error(`Timed out after ${timeout} ms`)
      timeoutError.name = 'TimeoutError'
      controller.abort(timeoutError)
    }, timeout)
  if (controller) onAbort(callerSignal, forwardAbort)

  async function fetchAndRead(requestInit: RequestInit): Promise<ClientResult> {
    const sentAt = Date.now()
    const startTime = now()
    const response = await fetch(context.url, requestInit)
    const result = await readFetchResponse(format, response, options, context)
    const unitsPerMs = MICROSECONDS_PER_UNIT.ms / MICROSECONDS_PER_UNIT[unit]
    const { timing } = result
    if (timing.elapsed !== null) timing.transit = (now() - startTime) * unitsPerMs - timing.elapsed
    if (timing.issued !== null) timing.latency = timing.issued - sentAt * unitsPerMs
    return result
  }

  // Node's fetch refuses a signal from jsdom, and sends nothing. The request is then made without
  // the signal, and the signal only ends the wait.
  function retryWithoutSignal(error: unknown): Promise<ClientResult> {
    if (!/instance ?of AbortSignal/.test(`${error}`)) throw error
    return new Promise((resolve, reject) => {
      onAbort(signal, () => reject(signal?.reason))
      if (!signal?.aborted) fetchAndRead({ ...init, signal: null }).then(resolve, reject)
    })
  }

  const result = await fetchAndRead(signal ? { ...init, signal } : init)
    .catch(retryWithoutSignal)
    .catch((cause: unknown) => {
      const failure = createClientFailure(
        502,
        'na',
        `The server cannot be reached: ${errorText(cause)}`
      )
      return { ...failure, response: null, notModified: false, text: '', cause } as ClientResult
    })
  clearTimeout(timer)
  // The caller reads a stream later, and must still be able to abort it.
  if (context.parseAs !== 'stream') callerSignal?.removeEventListener('abort', forwardAbort)

  // A timeout or an abort is reported as such, whether it came before or during the body.
  if (!('cause' in result && signal?.aborted)) return result
  const failure = timeoutError
    ? createClientFailure(504, 'deadline-exceeded', timeoutError.message)
    : createClientFailure(499, 'cancelled', `Aborted: ${errorText(result.cause)}`)
  return { ...result, ...failure } as ClientResult
}
