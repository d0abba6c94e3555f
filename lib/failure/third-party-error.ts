import { isObject } from '../../schemas/declaration/template.js'
import { headerIn } from './error-headers.js'

// Libraries are recognised by the shape of their errors, so that none is a dependency.

type Members = Record<string, unknown>

/** What an error that is not the plugin's says of the answer that it wants. */
export interface Statement {
  status: number | undefined
  headers: unknown
  /** Whether its message is meant for the client. Where it does not say, the status decides. */
  isPublic: boolean | undefined
}

/** Where clients and SDKs keep the rest of the response that they got, beside its headers. */
const RESPONSE_MEMBERS = ['body', 'rawHeaders', 'request_id', 'requestId', 'requestID']

/** A status from 400 to 599, given as a number or in digits. */
export function toFailureStatus(value: unknown): number | undefined {
  const status = typeof value === 'string' && /^\d{3}$/.test(value) ? Number(value) : value
  const isFailure =
    typeof status === 'number' && Number.isInteger(status) && status >= 400 && status <= 599
  return isFailure ? status : undefined
}

/** The headers of another server's answer, if the error is an HTTP client's report of one. */
function upstreamHeaders(error: Members): Members | undefined {
  const { headers, response = error.$response } = error
  if (isObject(response) && isObject(response.headers)) return response.headers
  if (!isObject(headers)) return undefined
  const wereReceived =
    typeof headers.get === 'function' ||
    headerIn(headers, 'date') !== undefined ||
    `${error.code}`.startsWith('UND_ERR') ||
    RESPONSE_MEMBERS.some((name) => name in error)
  return wereReceived ? headers : undefined
}

export function statementOf(error: Members): Statement {
  const boom = error.isBoom === true && isObject(error.output) ? error.output : undefined
  const status =
    toFailureStatus(boom?.statusCode) ??
    toFailureStatus(error.statusCode) ??
    toFailureStatus(error.status)
  const expose = typeof error.expose === 'boolean' ? error.expose : undefined
  if (boom) return { status, headers: boom.headers, isPublic: expose }

  const upstream = upstreamHeaders(error)
  if (!upstream) return { status, headers: error.headers, isPublic: expose }
  // That answer was meant for this server, not for its client.
  const headers = { 'retry-after': headerIn(upstream, 'retry-after') }
  return { status, headers, isPublic: expose ?? false }
}
