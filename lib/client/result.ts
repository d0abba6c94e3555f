import {
  type Detail,
  type Links,
  type Outcome,
  outcomeOf,
  type PageFacts
} from '../../schemas/declaration/template.js'

/** Times, in the unit set by the `unit` option. A time is null if the response does not have it. */
export interface Timing {
  /** How long the server worked on the request. */
  elapsed: number | null
  /** When the server received the request, since the Unix epoch. */
  issued: number | null
  /** When the server responded, since the Unix epoch. */
  resolved: number | null
  /** The time from sending the request to `issued`, including any skew between the two clocks. */
  latency: number | null
  /** The round-trip time minus `elapsed`. Clock skew does not affect this value. */
  transit: number | null
}

/** A validation detail from a response. `in` is null if the body does not name the request part. */
export interface ReadDetail extends Omit<Detail, 'in'> {
  in: Detail['in'] | null
}

// `ResultBase`, `Success` and `Failure` must stay type aliases that are not exported. TypeScript
// can then inline them in a user's declaration files, which cannot import from this module.

/** The properties that successes and failures share. */
type ResultBase = {
  status: number
  data: unknown
  message: string | null
  code: number | string | null
  /** The application's code for a failure, from `X-Error-Code` or the body. Otherwise null. */
  errorCode?: string | null
  details: ReadDetail[]
  /** Pagination links. Other servers may send null for a link that does not exist. */
  links: { [Name in keyof Links]?: string | null }
  id: string | null
  timing: Timing
  /** The values of the format's custom fields, by name. */
  fields?: Record<string, unknown>
  /** The URI of a failure's type. */
  type?: string
  /** Pagination metadata, from the body or `X-Total-Count`. */
  paging?: PageFacts
  /** The URL of the next page, or null. The URL is absolute if the request's URL is available. */
  next?: string | null
  /** The parsed body, including the envelope. */
  body?: unknown
}

type Success<Data> = ResultBase & {
  ok: true
  outcome: 'success'
  data: Data
}

type Failure = ResultBase & {
  ok: false
  outcome: 'fail' | 'error'
}

/** A parsed response, which has the same shape in every format. Check `ok` to get typed `data`. */
export type Result<Data = unknown> = Success<Data> | Failure

/** A `Result` that also has the raw response. */
export type ClientResult<Data = unknown, Raw = Response> =
  | (Success<Data> & {
      response: Raw
      /** True for a 304, which has no data. */
      notModified?: boolean
    })
  | (Failure & {
      /** Null if no response arrived. */
      response: Raw | null
      notModified?: boolean
      /** The text that was received, if the body could not be read or parsed. */
      text?: string
      /** The underlying error, if the client detected the failure (a timeout, for example). */
      cause?: unknown
    })

export function createEmptyResult(status: number, outcome: Outcome = outcomeOf(status)): Result {
  return {
    ok: outcome === 'success',
    outcome,
    status,
    data: null,
    message: null,
    code: null,
    errorCode: null,
    details: [],
    links: {},
    id: null,
    timing: { elapsed: null, issued: null, resolved: null, latency: null, transit: null }
  } as Result
}

/** Creates the result for a failure that the client detected, such as a timeout or invalid JSON. */
export function createClientFailure(status: number, code: string, message: string): Result {
  // An unreadable response is a failure even if its status is 2xx.
  const outcome = status < 400 ? 'error' : outcomeOf(status)
  return { ...createEmptyResult(status, outcome), code, message, next: null }
}
