import { type Format, MICROSECONDS, type TimeUnit } from '../../schemas/declaration/template.js'
import { ParseError } from './errors.js'
import { readLinkHeader } from './link-header.js'
import { parse } from './parse.js'
import { readText } from './read-text.js'
import { type ClientResult, emptyResult, type Result } from './result.js'

export interface Transport {
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** Milliseconds allowed for a request, its body included. There is no limit by default. */
  timeout?: number
  /** The largest body to read, in bytes. The default is 64 MiB. */
  limit?: number
  /** The unit of `timing`. The default is `'us'`. */
  unit?: TimeUnit
}

/** Makes one request. Whatever goes wrong on the way comes back as a value. */
export async function send(
  format: Format,
  { fetch = globalThis.fetch, timeout, limit = 2 ** 26, unit = 'us' }: Transport,
  url: URL,
  init: RequestInit
): Promise<ClientResult> {
  const timer = timeout ? AbortSignal.timeout(timeout) : null
  const signal = AbortSignal.any([timer, init.signal].filter((given) => given) as AbortSignal[])
  const sentAt = Date.now()
  const started = performance.now()
  let response: Response | null = null
  let text = ''
  try {
    response = await fetch(url.href, { ...init, signal })
    const { status, headers } = response
    const hasBody = response.body && init.method !== 'HEAD' && !/204|205|304/.test(`${status}`)
    if (hasBody) await readText(response, limit, (piece) => (text += piece))
    const roundTrip = performance.now() - started
    const result: Result = hasBody ? parse(format, text, { status, unit }) : emptyResult(status)
    const { timing } = result
    const perMs = 1e3 / MICROSECONDS[unit]
    const total = /.*\btotal;dur=([\d.]+)/.exec(`${headers.get('server-timing')}`)
    if (total) timing.elapsed ??= Number(total[1]) * perMs
    if (timing.elapsed !== null) timing.transit = roundTrip * perMs - timing.elapsed
    if (timing.issued) timing.latency = timing.issued - sentAt * perMs
    result.links = { ...readLinkHeader(`${headers.get('link')}`), ...result.links }
    return { ...result, response }
  } catch (cause) {
    const [status, code, problem] = timer?.aborted
      ? [504, 'deadline-exceeded', 'Timed out']
      : signal.aborted
        ? [499, 'cancelled', 'Aborted']
        : !response
          ? [502, 'na', 'Not reached']
          : [
              response.status,
              'data-loss',
              cause instanceof ParseError ? `Not ${format.name}` : 'Body cut off'
            ]
    return {
      ...emptyResult(status, status < 400 ? 'error' : undefined),
      code,
      message: `${problem}: ${(cause as Error | null)?.cause ?? cause}`,
      response,
      // What came of an oversized body is let go.
      text: cause instanceof RangeError ? '' : text,
      cause
    } as ClientResult
  }
}
