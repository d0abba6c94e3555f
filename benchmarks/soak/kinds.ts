// The kinds of request that the soak test sends. worker.ts has the routes.

/** The routes put this in errors and in undeclared keys. No response may contain it. */
export const SECRET = 'planted-secret'

export interface RequestKind {
  route: string
  status: number
  /** Whether the response contains the request's token in every format. */
  echoesToken: boolean
  body?: (token: string) => string
  type?: string
  /** Whether the envelope is finished after the onSend hook that measures the request's time. */
  endsAfterHooks?: boolean
}

export const KINDS: RequestKind[] = [
  { route: 'plain', status: 200, echoesToken: true },
  { route: 'message', status: 200, echoesToken: true },
  { route: 'slow', status: 200, echoesToken: true },
  { route: 'fail', status: 409, echoesToken: true },
  { route: 'object', status: 403, echoesToken: true },
  { route: 'thrown', status: 503, echoesToken: true },
  { route: 'declared', status: 402, echoesToken: true },
  { route: 'details', status: 422, echoesToken: true },
  { route: 'paged', status: 200, echoesToken: true },
  { route: 'streamed', status: 200, echoesToken: true, endsAfterHooks: true },
  { route: 'streamed-crash', status: 500, echoesToken: false },
  { route: 'unknown', status: 404, echoesToken: true },
  { route: 'crash', status: 500, echoesToken: false },
  { route: 'crash-value', status: 500, echoesToken: false },
  { route: 'bad-header', status: 500, echoesToken: false },
  { route: 'bad-header-again', status: 500, echoesToken: false, endsAfterHooks: true },
  { route: 'schema-mismatch', status: 500, echoesToken: false },
  { route: 'body', status: 400, echoesToken: true, body: (token) => `{"${token}":"x"}` },
  { route: 'body', status: 415, echoesToken: false, body: () => '<a/>', type: 'text/xml' }
]

/** A list long enough to be serialized in slices. It is costly, so a connection gets it once. */
export const LONG_LIST: RequestKind = { route: 'long', status: 200, echoesToken: true }
export const LONG_LIST_LENGTH = 600

export const STREAMED_LENGTH = 3

/** A streamed list with no end, for testing a client that disconnects. */
export const ENDLESS: RequestKind = { route: 'endless', status: 200, echoesToken: true }

/** Fastify closes the connection after these, so each can only end a batch. */
export const CLOSING_KINDS: RequestKind[] = [
  { route: 'body', status: 400, echoesToken: false, body: () => '{"cut' },
  { route: 'body', status: 413, echoesToken: false, body: () => `"${'x'.repeat(100)}"` }
]
