import {
  type Detail,
  type Links,
  type Outcome,
  outcomeOf,
  type PageFacts
} from '../../schemas/declaration/template.js'

/** Times in the chosen unit. Each is null where the response does not tell it. */
export interface Timing {
  /** How long the server worked. */
  elapsed: number | null
  /** When the server took the request, since the Unix epoch. */
  issued: number | null
  /** When the server answered, since the Unix epoch. */
  resolved: number | null
  /** From the client's send to `issued`. It includes any skew between the two clocks. */
  latency: number | null
  /** The round trip less `elapsed`, which skew cannot distort. */
  transit: number | null
}

/** A detail as it is read: some formats do not say which part of the request it is in. */
export interface ReadDetail extends Omit<Detail, 'in'> {
  in: Detail['in'] | null
}

// The next three are aliases that are not exported, which a declaration file can write out in place.

/** All that a body can say, whatever its outcome. */
type Told = {
  status: number
  data: unknown
  message: string | null
  code: number | string | null
  /** The code that the application gave a failure, from `X-Error-Code` or from the body. Else null. */
  errorCode?: string | null
  details: ReadDetail[]
  /** Other servers may write null for a link that they lack. */
  links: { [Name in keyof Links]?: string | null }
  id: string | null
  timing: Timing
  /** A house format's own fields, by name. */
  fields?: Record<string, unknown>
  /** The URI of a failure's type. */
  type?: string
  /** What the body or `X-Total-Count` tells of the page. */
  paging?: PageFacts
  /** The next page's URL, absolute where the request's is known. Null where there is none. */
  next?: string | null
  /** The whole parsed body. */
  body?: unknown
}

type Success<Data> = Told & {
  ok: true
  outcome: 'success'
  data: Data
}

type Failure = Told & {
  ok: false
  outcome: 'fail' | 'error'
}

/** What a response says, in one shape for every format. `data` is typed once `ok` is checked. */
export type Result<Data = unknown> = Success<Data> | Failure

/** A result with the response that it was read from. */
export type ClientResult<Data = unknown, Raw = Response> =
  | (Success<Data> & {
      response: Raw
      /** True for a 304, which has no data. */
      notModified?: boolean
    })
  | (Failure & {
      /** Null when the server was never reached. */
      response: Raw | null
      notModified?: boolean
      /** What arrived of a body that could not be read. */
      text?: string
      /** The error behind a failure that the client itself found. */
      cause?: unknown
    })

export function emptyResult(status: number, outcome: Outcome = outcomeOf(status)): Result {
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
