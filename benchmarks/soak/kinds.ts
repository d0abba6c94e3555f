export const SECRET = 'planted-secret'

export interface Kind {
  route: string
  status: number
  /** Whether every format's answer repeats the request's token. */
  echoes: boolean
  body?: (token: string) => string
  type?: string
  /** Whether it is finished after the hooks, one of which tells how long the request took. */
  outlastsHooks?: boolean
}

export const KINDS: Kind[] = [
  { route: 'plain', status: 200, echoes: true },
  { route: 'noted', status: 200, echoes: true },
  { route: 'slow', status: 200, echoes: true },
  { route: 'refused', status: 409, echoes: true },
  { route: 'object', status: 403, echoes: true },
  { route: 'thrown', status: 503, echoes: true },
  { route: 'declared', status: 402, echoes: true },
  { route: 'details', status: 422, echoes: true },
  { route: 'paged', status: 200, echoes: true },
  { route: 'streamed', status: 200, echoes: true, outlastsHooks: true },
  { route: 'streamed-crash', status: 500, echoes: false },
  { route: 'unknown', status: 404, echoes: true },
  { route: 'crash', status: 500, echoes: false },
  { route: 'crash-value', status: 500, echoes: false },
  { route: 'bad-header', status: 500, echoes: false },
  { route: 'bad-header-again', status: 500, echoes: false, outlastsHooks: true },
  { route: 'unfit', status: 500, echoes: false },
  { route: 'body', status: 400, echoes: true, body: (token) => `{"${token}":"x"}` },
  { route: 'body', status: 415, echoes: false, body: () => '<a/>', type: 'text/xml' }
]

/** Long enough to be serialized in slices, and so dear that each connection asks for it once. */
export const LONG_LIST: Kind = { route: 'long', status: 200, echoes: true }
export const LONG_LIST_LENGTH = 600

export const STREAMED_LENGTH = 3

/** A streamed list with no end, which a slow reader leaves. */
export const ENDLESS: Kind = { route: 'endless', status: 200, echoes: true }

/** Fastify closes the connection after these, so each can only end a batch. */
export const CLOSING_KINDS: Kind[] = [
  { route: 'body', status: 400, echoes: false, body: () => '{"cut' },
  { route: 'body', status: 413, echoes: false, body: () => `"${'x'.repeat(100)}"` }
]
