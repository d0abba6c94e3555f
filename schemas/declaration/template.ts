/** Success is 2xx, fail is 4xx (the caller's fault) and error is 5xx (the server's). */
export type Outcome = 'success' | 'fail' | 'error'

/** An outcome's own template, or the one for a success with paging or a fail with details. */
export type TemplateName = Outcome | 'paged' | 'invalid'

export type TimeUnit = 'us' | 'ms' | 's'

export type DetailsStyle = 'list' | 'map' | 'pointers'

export type DataShape = 'array' | 'array|object'

export type JsonType = 'array' | 'object' | 'string' | 'number' | 'boolean'

export const REQUEST_PARTS = ['body', 'querystring', 'params', 'headers'] as const

export type RequestPart = (typeof REQUEST_PARTS)[number]

/** One problem that validation found in a request. */
export interface Detail {
  in: RequestPart
  path: string
  message: string
  /** The rule that was broken, and its parameters. They are written with `detailCodes`. */
  code?: string
  params?: Record<string, unknown>
}

export interface Links {
  currentPage?: string
  prevPage?: string
  nextPage?: string
  firstPage?: string
  lastPage?: string
}

/** All that can be told of one page of a list. What the handler's `paging` leaves open is absent. */
export interface PageFacts {
  /** Counted from 1. */
  page?: number
  /** Counted from 0. */
  pageIndex?: number
  pageSize?: number
  pageCount?: number
  prevPage?: number
  nextPage?: number
  /** The number of items on all pages together. */
  total?: number
  /** The number of items on this page. */
  count?: number
  offset?: number
  /** The places of this page's first and last item, counted from 1. */
  from?: number
  to?: number
  hasMore?: boolean
  hasPrevious?: boolean
  nextCursor?: string
  prevCursor?: string
}

/** All that can be told of one detail. */
export interface DetailParts {
  in: RequestPart
  /** `a.b` */
  path: string
  /** `/a/b` */
  pointer: string
  /** `#/a/b` */
  fragment: string
  /** `['a', 'b']` */
  segments: string[]
  /** `['body', 'a', 'b']` */
  location: string[]
  /** `is required` */
  message: string
  /** `a.b is required` */
  sentence: string
  /** The rule that was broken, such as `required`. */
  code?: string
  params?: Record<string, unknown>
}

/** What `field.fromRequest` can count on. On a server it is the whole Fastify request. */
export interface RequestLike {
  readonly id: string
  readonly method: string
  readonly url: string
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

/** What the client is being told, as a `field.fromRequest` function sees it. */
export interface ResponseSummary {
  readonly status: number
  readonly message: string | undefined
  readonly code: number | string | undefined
  readonly details: ReadonlyArray<
    Pick<DetailParts, 'in' | 'path' | 'segments' | 'message' | 'code' | 'params'>
  >
  readonly paging: PageFacts | undefined
  readonly links: Links
}

/** A new kind takes an entry in `field`, in the writer's table and in the reader's. */
export type FieldKind =
  | 'data'
  | 'message'
  | 'code'
  | 'errorType'
  | 'title'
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
  | 'link'
  | 'paging'
  | 'details'
  | 'detail'
  | 'own'
  | 'unchecked'

/** A field as plain data. The schema, the writer and the reader each interpret it. */
export interface FieldSpec {
  kind: FieldKind
  /** What it is when it has a value. */
  types: readonly JsonType[]
  /** For a field that may have no value: the templates in which it has one all the same. */
  sureIn?: readonly TemplateName[]
  /** Which link, or which fact of a page or a detail. */
  part?: string
  shape?: DataShape
  style?: DetailsStyle | 'lists' | 'sql'
  /** The template of each detail. */
  item?: Template
  unit?: TimeUnit
  sign?: 1 | -1
  names?: readonly string[]
  aliases?: Readonly<Record<string, string>>
  name?: string
  schema?: object
  compute?: (request: never, answer: ResponseSummary) => unknown
  value?: Template
  /** For a field that was asked for wrongly: what to write instead. */
  advice?: string
  /** The fallback of a field that is given neither `optional` nor `or`. */
  preset?: Template
  table?: Readonly<Record<string, Template>>
  otherwise?: Template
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
  /** A success that has `paging`. Without it, `success` serves. */
  readonly paged?: Template
  readonly fail: Template
  /** A fail that has details, which then go only where a details field stands. */
  readonly invalid?: Template
  readonly error: Template
  /** Without `invalid`: how details fill a fail's `field.data`. The default is `'list'`. */
  readonly validation?: DetailsStyle | 'none'
  /** The media type of successes. The default is `application/json`. */
  readonly successType?: string
  /** The media type of fails and errors. The default is `application/json`. */
  readonly failureType?: string
  /** Whether a 401 must carry `WWW-Authenticate`. */
  readonly challenge?: boolean
  /** Whether failures go out with HTTP 200, or all but some statuses. `field.status` keeps the true one. */
  readonly alwaysOk?: boolean | { readonly except: readonly number[] }
}

/** The key whose field's members become members of the object that holds it. */
export const SPREAD = '...'

export const OUTCOMES: readonly Outcome[] = ['success', 'fail', 'error']

export const OUTCOME_OF: Readonly<Record<TemplateName, Outcome>> = {
  success: 'success',
  paged: 'success',
  fail: 'fail',
  invalid: 'fail',
  error: 'error'
}

/** The first status of each outcome's class, which stands for it where no other is known. */
export const DEFAULT_STATUS: Readonly<Record<Outcome, number>> = {
  success: 200,
  fail: 400,
  error: 500
}

export const MICROSECONDS: Readonly<Record<TimeUnit, number>> = { us: 1, ms: 1e3, s: 1e6 }

/** The RFC 8288 relation of each link, in wire order. */
export const LINK_RELATIONS: Readonly<Record<keyof Links, string>> = {
  currentPage: 'self',
  prevPage: 'prev',
  nextPage: 'next',
  firstPage: 'first',
  lastPage: 'last'
}

export const outcomeOf = (status: number): Outcome =>
  status < 400 ? 'success' : status < 500 ? 'fail' : 'error'

export const fieldSpecOf = (template: unknown): FieldSpec | undefined =>
  (template as Partial<AnyField> | null | undefined)?.['~field']

export const isObject = (value: unknown): value is Record<string, unknown> =>
  Object(value) === value
