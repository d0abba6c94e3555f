// A failure is any 4xx or 5xx response. The formats call a 4xx a "fail" and a 5xx an "error".
import { isObject, type RequestPart } from '../../schemas/declaration/template.js'
import { MAX_DETAIL_LENGTH, truncate } from './limits.js'

/**
 * An error in one field of the request, before it is serialized in the style of a format.
 * validation/problems.ts explains where it comes from, and how it becomes a `Detail`.
 */
export interface ValidationProblem {
  in: RequestPart
  /** The path to the field, as a list of keys. */
  segments: string[]
  message: string
  /** The name of the rule that failed, such as `minLength`. `params` has the rule's parameters. */
  code?: string
  params?: Readonly<Record<string, unknown>>
  /** Whether the message already names its field. */
  isSentence?: boolean
}

export type HeaderValue = string | number | string[]

/**
 * The content of a 4xx or 5xx response, in any format. Its message has been masked already, but its
 * `data` has still to be filtered by a schema.
 */
export interface Failure {
  status: number
  /** The default is the reason phrase of the status, such as "Not Found". */
  message?: string
  code?: number | string
  /**
   * The code for the `X-Error-Code` header. It is set only if the application chose the code, and
   * not for a code from Fastify or from another library's error.
   */
  appCode?: number | string
  statusName?: string
  type?: string
  title?: string
  problems?: ValidationProblem[]
  /** Whether the application passed both `details` and `data`, and expects both to be sent. */
  hasDetailsAndData?: boolean
  fields?: Readonly<Record<string, unknown>>
  /** If true, the application's functions that compute custom fields are not called. */
  skipCustomFields?: boolean
  /**
   * Whether this is a 4xx from an ordinary error, whose other properties a route's schema may
   * select.
   */
  mayShowProperties?: boolean
  data?: unknown
  /** The schema from `defineError`. It filters the data instead of the route's response schema. */
  dataSchema?: object
  headers?: Readonly<Record<string, HeaderValue>>
}

export const isErrorCode = (code: unknown): code is number | string =>
  typeof code === 'string' || Number.isFinite(code)

function inheritsFromError(value: object): boolean {
  const parent = Object.getPrototypeOf(value)
  return parent !== null && (parent.constructor?.name === 'Error' || inheritsFromError(parent))
}

/**
 * Returns whether a value is an Error, even from another realm. Under Jest, the errors that Node
 * itself throws fail `instanceof Error`.
 */
export function isError(value: unknown): boolean {
  if (value instanceof Object) return value instanceof Error
  return typeof value === 'object' && value !== null && inheritsFromError(value)
}

/** Returns an object's `message`, or a string itself. An empty message gives `undefined`. */
export function messageOf(value: unknown): string | undefined {
  const message = isObject(value) ? value.message : value
  return typeof message === 'string' && message ? message : undefined
}

/** Returns the path of a problem with dots, such as `address.zip`. */
export const formatPath = ({ segments }: ValidationProblem): string =>
  truncate(segments.join('.'), MAX_DETAIL_LENGTH)

/** Returns a problem as a sentence that names its field, such as "address.zip is required". */
export function formatProblem(problem: ValidationProblem): string {
  if (problem.isSentence) return problem.message
  const subject = formatPath(problem) || problem.in
  // Ajv's messages continue a sentence ("must be string"). Zod's and TypeBox's messages start a new
  // sentence ("Expected string"), so they follow a colon.
  const separator = /^[a-z]/.test(problem.message) ? ' ' : ': '
  return `${subject}${separator}${problem.message}`
}
