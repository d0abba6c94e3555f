// The types and constants that describe a format. A format has a template for each kind of
// response. A template is JSON in which fields, such as `field.data`, mark the values that vary.

/** The class of a response: `success` (2xx), `fail` (4xx, a client error) or `error` (5xx). */
export type Outcome = 'success' | 'fail' | 'error'

/**
 * The name of a template in a format. Each outcome has a template. A format can add `paged` for a
 * success with pagination, and `invalid` for a fail with validation details.
 */
export type TemplateName = Outcome | 'paged' | 'invalid'

/** Microseconds, milliseconds or seconds. */
export type TimeUnit = 'us' | 'ms' | 's'

export type DetailsStyle = 'list' | 'map' | 'pointers'

/** The JSON types that `field.dataAs()` writes without wrapping them in an array. */
export type DataShape = 'array' | 'array|object'

export type JsonType = 'array' | 'object' | 'string' | 'number' | 'boolean'

export const REQUEST_PARTS = ['body', 'querystring', 'params', 'headers'] as const

export type RequestPart = (typeof REQUEST_PARTS)[number]

/** One problem that validation found in a request. */
export interface Detail {
  /** The part of the request that has the invalid value. */
  in: RequestPart
  /** The path to the invalid value, such as `address.zip`. */
  path: string
  /** What is wrong with the value, such as `is required`. */
  message: string
  /** The rule that failed, such as `required`. Sent only with the `detailCodes` option. */
  code?: string
  /** The rule's parameters, such as `{ limit: 3 }`. Sent only with the `detailCodes` option. */
  params?: Record<string, unknown>
}

/** The URLs of the pages of a paginated list. */
export interface Links {
  currentPage?: string
  prevPage?: string
  nextPage?: string
  firstPage?: string
  lastPage?: string
}

/**
 * The pagination metadata of one page. A property is absent if it cannot be worked out from the
 * `paging` option. For example, `pageCount` needs `total`.
 */
export interface PageFacts {
  /** The number of this page, counted from 1. */
  page?: number
  /** The number of this page, counted from 0. */
  pageIndex?: number
  /** The maximum number of items on a page. */
  pageSize?: number
  /** The number of pages. An empty list has one page. */
  pageCount?: number
  /** The number of the previous page, counted as the handler counts `paging.page`. */
  prevPage?: number
  /** The number of the next page, counted as the handler counts `paging.page`. */
  nextPage?: number
  /** The number of items on all pages. */
  total?: number
  /** The number of items on this page. */
  count?: number
  /** The number of items before this page. */
  offset?: number
  /** The position of this page's first item in the list, counted from 1. */
  from?: number
  /** The position of this page's last item in the list, counted from 1. */
  to?: number
  /** Whether there is a next page. */
  hasMore?: boolean
  /** Whether there is a previous page. */
  hasPrevious?: boolean
  /** The cursor of the next page. */
  nextCursor?: string
  /** The cursor of the previous page. */
  prevCursor?: string
}

/** The parts of a validation detail that a template can use, as `field.detail.*`. */
export interface DetailParts {
  /** The part of the request that has the invalid value. */
  in: RequestPart
  /** The path to the invalid value, with dots: `address.zip`. */
  path: string
  /** The path as a JSON Pointer: `/address/zip`. */
  pointer: string
  /** The path as a JSON Pointer in a URI fragment: `#/address/zip`. */
  fragment: string
  /** The path as an array: `['address', 'zip']`. */
  segments: string[]
  /** The part of the request, followed by the path: `['body', 'address', 'zip']`. */
  location: string[]
  /** What is wrong with the value: `is required`. */
  message: string
  /** The path and the message together: `address.zip is required`. */
  sentence: string
  /** The rule that failed, such as `required`. */
  code?: string
  /** The rule's parameters, such as `{ missingProperty: 'zip' }`. */
  params?: Record<string, unknown>
}

/**
 * The default type of the request in a `field.fromRequest` function. The function receives the
 * Fastify request, so you can annotate its parameter as `FastifyRequest` to use the rest.
 */
export interface RequestLike {
  readonly id: string
  readonly method: string
  readonly url: string
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

/**
 * The response that is being sent, as the second argument of a `field.fromRequest` function. The
 * messages are already masked and translated.
 */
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

/**
 * The kinds of field. `own` is a custom field: `field.fromRequest()` or `field.fromReply()`.
 *
 * A new kind needs an entry in `field`, in lib/writer/write-field.ts and in
 * lib/client/read-fields.ts.
 */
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
  /** A custom field, from `field.fromRequest()` or `field.fromReply()`. */
  | 'own'
  | 'unchecked'

/**
 * A field as plain data, from which the schema, the writer and the client's reader are built. The
 * keys and kinds never change, because a format may come from a package that has another version of
 * this one.
 */
export interface FieldSpec {
  kind: FieldKind
  /** The JSON types that the field's value can have. */
  types: readonly JsonType[]
  /**
   * The templates in which the field is sure to have a value: all if `undefined`, and none if
   * empty.
   */
  sureIn?: readonly TemplateName[]
  /** The name in `field.link(name)`, `field.paging[name]` or `field.detail[name]`. */
  part?: string
  /** The argument of `field.dataAs()`. */
  shape?: DataShape
  /** The argument of `field.details(style)`, or `'sql'` for `field.sqlTimestamp`. */
  style?: DetailsStyle | 'lists' | 'sql'
  /** The argument of `field.details(item)`: the template that is written for each detail. */
  item?: Template
  /** The argument of `field.elapsed()`, `field.issuedAt()` or `field.resolvedAt()`. */
  unit?: TimeUnit
  /** The argument of `field.codeOrStatus()`. */
  sign?: 1 | -1
  /** `names` and `aliases` are the arguments of `field.method()`. */
  names?: readonly string[]
  aliases?: Readonly<Record<string, string>>
  /** `name`, `schema` and `compute` are the arguments of a custom field. */
  name?: string
  schema?: object
  compute?: (request: never, response: ResponseSummary) => unknown
  /** The argument of `field.unchecked()`. */
  value?: Template
  /** Set on an invalid field. `defineFormat` throws "<path> must be <advice>". */
  advice?: string
  /** The field's built-in fallback, which `optional()` and `or()` override. */
  preset?: Template

  // The modifiers of `Field` set the rest. `lookup()` sets `table` and `otherwise`.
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
  // The key is a string and not a symbol, so that a format that was declared with the CommonJS
  // build also works with the ES module build.
  readonly '~field': FieldSpec
}

/**
 * JSON in which any value can be a field, such as `{ ok: true, result: field.data }`. The
 * properties of a field under the key `'...'` are spread into the surrounding object.
 */
export type Template =
  | AnyField
  | string
  | number
  | boolean
  | null
  | readonly Template[]
  | { readonly [key: string]: Template }

/** A response format: a template for the body of each kind of response. See `defineFormat`. */
export interface Format {
  /** The name of the format in the OpenAPI components and in the JSON Schema. */
  readonly name: string
  /** The body of a 2xx response. It must contain `field.data` once, or be `field.data` itself. */
  readonly success: Template
  /** The body of a success that has the `paging` option. The default is `success`. */
  readonly paged?: Template
  /** The body of a 4xx response. */
  readonly fail: Template
  /**
   * The body of a 4xx response that has validation details. Use `field.details()` or `field.detail`
   * to include the details. The default is `fail`.
   */
  readonly invalid?: Template
  /** The body of a 5xx response. */
  readonly error: Template
  /**
   * The style in which validation details are sent in the `field.data` of `fail`, if the format has
   * no `invalid` template. It is `'list'`, `'map'` or `'pointers'`, as for `field.details()`.
   * `'none'` keeps the details out of the data. The default is `'list'`.
   */
  readonly validation?: DetailsStyle | 'none'
  /** The media type of successes. The default is `application/json`. */
  readonly successType?: string
  /** The media type of fails and errors. The default is `application/json`. */
  readonly failureType?: string
  /**
   * Adds a `WWW-Authenticate` header to every 401 that has none. The plugin's `challenge` option
   * sets the header's value.
   */
  readonly challenge?: boolean
  /**
   * Sends fails and errors with HTTP status 200. With `{ except: [401] }`, the listed statuses are
   * sent unchanged. `field.status` always has the real status.
   */
  readonly alwaysOk?: boolean | { readonly except: readonly number[] }
}

/** The template key that spreads a field's properties into the surrounding object. */
export const SPREAD = '...'

export const OUTCOMES: readonly Outcome[] = ['success', 'fail', 'error']

export const OUTCOME_OF: Readonly<Record<TemplateName, Outcome>> = {
  success: 'success',
  paged: 'success',
  fail: 'fail',
  invalid: 'fail',
  error: 'error'
}

/** The status to assume for an outcome when the real status is unknown. */
export const DEFAULT_STATUS: Readonly<Record<Outcome, number>> = {
  success: 200,
  fail: 400,
  error: 500
}

/** The number of microseconds in each unit. */
export const MICROSECONDS_PER_UNIT: Readonly<Record<TimeUnit, number>> = { us: 1, ms: 1e3, s: 1e6 }

/** The RFC 8288 relation of each link, in the order in which the links are sent. */
export const LINK_RELATIONS: Readonly<Record<keyof Links, string>> = {
  currentPage: 'self',
  prevPage: 'prev',
  nextPage: 'next',
  firstPage: 'first',
  lastPage: 'last'
}

export const outcomeOf = (status: number): Outcome =>
  status < 400 ? 'success' : status < 500 ? 'fail' : 'error'

/** Returns the spec of a field, or `undefined` if the value is not a field. */
export const fieldSpecOf = (template: unknown): FieldSpec | undefined =>
  (template as Partial<AnyField> | null | undefined)?.['~field']

/** Returns whether the value is not a primitive. Arrays and functions count as objects. */
export const isObject = (value: unknown): value is Record<string, unknown> =>
  Object(value) === value
