import { isObject, type RequestPart } from '../../schemas/declaration/template.js'
import { MAX_DETAIL_LENGTH, truncate } from './limits.js'

/** A validation detail before it takes a format's style. */
export interface ValidationProblem {
  in: RequestPart
  /** The keys that lead to the field. */
  segments: string[]
  message: string
  /** The rule that was broken, and its parameters. */
  code?: string
  params?: Readonly<Record<string, unknown>>
  /** Whether the message names its field. */
  isSentence?: boolean
}

export type HeaderValue = string | number | string[]

/** All that the client may be told of a fail or an error. */
export interface Failure {
  status: number
  /** Without one, the status phrase is told. */
  message?: string
  code?: number | string
  /** The code, if the application gave it. One of Fastify's, or of an error that was only caught, is not. */
  appCode?: number | string
  statusName?: string
  type?: string
  title?: string
  problems?: ValidationProblem[]
  /** Whether the application gave both those and data, and so expects both to be told. */
  hasDetailsAndData?: boolean
  fields?: Readonly<Record<string, unknown>>
  /** Whether the user's functions are not to be called for the format's fields. */
  skipCustomFields?: boolean
  data?: unknown
  /** A declared error's own schema, which filters the data in place of the route's. */
  dataSchema?: object
  headers?: Readonly<Record<string, HeaderValue>>
}

export const isCode = (code: unknown): code is number | string =>
  typeof code === 'string' || Number.isFinite(code)

function inheritsFromError(value: object): boolean {
  const parent = Object.getPrototypeOf(value)
  return parent !== null && (parent.constructor?.name === 'Error' || inheritsFromError(parent))
}

/** An Error of any realm. Under Jest, those that Node itself throws are no `instanceof Error`. */
export const isError = (value: unknown): boolean =>
  value instanceof Object
    ? value instanceof Error
    : typeof value === 'object' && value !== null && inheritsFromError(value)

export function messageOf(value: unknown): string | undefined {
  const message = isObject(value) ? value.message : value
  return typeof message === 'string' && message ? message : undefined
}

export const pathText = ({ segments }: ValidationProblem): string =>
  truncate(segments.join('.'), MAX_DETAIL_LENGTH)

/** A detail as a sentence that names its field. */
export function sentenceOf(problem: ValidationProblem): string {
  if (problem.isSentence) return problem.message
  const subject = pathText(problem) || problem.in
  // Ajv's messages continue a sentence ("must be string"); Zod's and TypeBox's start one.
  return `${subject}${/^[a-z]/.test(problem.message) ? '' : ':'} ${problem.message}`
}
