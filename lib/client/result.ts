import {
  type Detail,
  type Links,
  type Outcome,
  outcomeOf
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

interface Common {
  status: number
  message: string | null
  code: number | string | null
  details: ReadDetail[]
  /** Other servers may write null for a link that they lack. */
  links: { [Name in keyof Links]?: string | null }
  id: string | null
  timing: Timing
  /** A house format's own fields, by name. */
  fields?: Record<string, unknown>
}

export interface Success<Data> extends Common {
  ok: true
  outcome: 'success'
  data: Data
}

export interface Failure extends Common {
  ok: false
  outcome: 'fail' | 'error'
  data: unknown
}

/** What a response says, in one shape for every format. `data` is typed once `ok` is checked. */
export type Result<Data = unknown> = Success<Data> | Failure

export type ClientResult<Data = unknown> =
  | (Success<Data> & { response: Response })
  | (Failure & {
      /** Null when the server was never reached. */
      response: Response | null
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
    details: [],
    links: {},
    id: null,
    timing: { elapsed: null, issued: null, resolved: null, latency: null, transit: null }
  } as Result
}
