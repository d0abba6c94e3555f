/** Success is 2xx, fail is 4xx (the caller's fault) and error is 5xx (the server's). */
export type Outcome = 'success' | 'fail' | 'error'

export type TimeUnit = 'us' | 'ms' | 's'

export type DetailsStyle = 'list' | 'map' | 'pointers'

export type DataShape = 'array' | 'array|object'

export const REQUEST_PARTS = ['body', 'querystring', 'params', 'headers'] as const

export type RequestPart = (typeof REQUEST_PARTS)[number]

/** One problem that validation found in a request. */
export interface Detail {
  in: RequestPart
  path: string
  message: string
}

export interface Links {
  currentPage?: string
  prevPage?: string
  nextPage?: string
  firstPage?: string
  lastPage?: string
}

/** What `field.fromRequest` can count on. On a server it is the whole Fastify request. */
export interface RequestLike {
  readonly id: string
  readonly method: string
  readonly url: string
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

export type FieldKind =
  | 'data'
  | 'message'
  | 'code'
  | 'status'
  | 'statusName'
  | 'statusText'
  | 'method'
  | 'elapsed'
  | 'issued'
  | 'resolved'
  | 'timestamp'
  | 'id'
  | 'path'
  | 'links'
  | 'details'
  | 'own'
  | 'unchecked'

/** A field as plain data. The schema, the writer and the reader each interpret it. */
export interface FieldSpec {
  kind: FieldKind
  /** The JSON types it may have, joined by `|`. With `null` among them it may have no value. */
  type: string
  shape?: DataShape
  style?: DetailsStyle | 'sql'
  unit?: TimeUnit
  sign?: 1 | -1
  names?: readonly string[]
  aliases?: Readonly<Record<string, string>>
  name?: string
  schema?: object
  compute?: (request: never) => unknown
  value?: Template
  optional?: boolean
  or?: Template
  asString?: boolean
  lenient?: boolean
  alsoAt?: string
  volatile?: boolean
}

export interface AnyField {
  // A string key, not a symbol: a format declared through `require` must work through `import`.
  readonly '~field': FieldSpec
}

export type Template =
  | AnyField
  | string
  | number
  | boolean
  | null
  | readonly Template[]
  | { readonly [key: string]: Template }

/** A wire format: for each outcome, a template of constants and fields. */
export interface Format {
  readonly name: string
  readonly success: Template
  readonly fail: Template
  readonly error: Template
  /** How a validation failure fills `field.data`. The default is `'list'`. */
  readonly validation?: DetailsStyle | 'none'
  /** The media type of fails and errors. The default is `application/json`. */
  readonly failureType?: string
  /** Whether a 401 must carry `WWW-Authenticate`. */
  readonly challenge?: boolean
}

export const OUTCOMES: readonly Outcome[] = ['success', 'fail', 'error']

export const MICROSECONDS: Readonly<Record<TimeUnit, number>> = { us: 1, ms: 1e3, s: 1e6 }

/** The RFC 8288 relation of each link, in wire order. */
export const RELATIONS: Readonly<Record<keyof Links, string>> = {
  currentPage: 'self',
  prevPage: 'prev',
  nextPage: 'next',
  firstPage: 'first',
  lastPage: 'last'
}

export const outcomeOf = (status: number): Outcome =>
  status < 400 ? 'success' : status < 500 ? 'fail' : 'error'

export const specOf = (template: unknown): FieldSpec | undefined =>
  (template as Partial<AnyField> | null | undefined)?.['~field']

export const isObject = (value: unknown): value is Record<string, unknown> =>
  Object(value) === value
