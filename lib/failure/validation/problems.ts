import { isObject, REQUEST_PARTS, type RequestPart } from '../../../schemas/declaration/template.js'
import { createResolver, type Resolve } from '../../../schemas/json-schema/references.js'
import {
  contentOf,
  isNonJsonSchema,
  mediaTypeOf,
  unwrapFluentSchema
} from '../../../schemas/json-schema/schema-tools.js'
import { type SchemaStore, schemaIndexOf } from '../../base/schema-index.js'
import { type Failure, isCode, messageOf, sentenceOf, type ValidationProblem } from '../failure.js'
import { MAX_DETAIL_LENGTH, MAX_DETAILS, truncate } from '../limits.js'
import type { Issue } from './issue.js'
import type { Checked } from './match-union-branch.js'
import { reportOf } from './validators.js'

/** As much of a Fastify request as it takes to see what was validated against what. */
export interface ValidatedRequest {
  readonly body: unknown
  readonly query: unknown
  readonly params: unknown
  readonly headers: Readonly<Record<string, unknown>>
  readonly routeOptions: { readonly schema?: Partial<Record<RequestPart, unknown>> }
  readonly server: SchemaStore
}

const resolvers = new WeakMap<object, WeakMap<object, Resolve>>()

function checkedIn(request: ValidatedRequest, part: RequestPart): Checked | undefined {
  const { server, headers } = request
  const declared = unwrapFluentSchema(request.routeOptions.schema?.[part])
  const schema = contentOf(declared)?.[mediaTypeOf(headers['content-type'])]?.schema ?? declared
  if (!isObject(schema) || isNonJsonSchema(schema)) return undefined
  const known = resolvers.get(server) ?? new WeakMap<object, Resolve>()
  const resolve = known.get(schema) ?? createResolver(schema, schemaIndexOf(server))
  resolvers.set(server, known.set(schema, resolve))
  return { schema, resolve, value: part === 'querystring' ? request.query : request[part] }
}

const isScalar = (value: unknown): boolean =>
  value === null ||
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  Number.isFinite(value)

const bounded = (value: unknown): unknown =>
  typeof value === 'string' ? truncate(value, MAX_DETAIL_LENGTH) : value

/** Only plain values are told, and within bounds, since some come from the request. */
function plainParams(params: Record<string, unknown>): Record<string, unknown> {
  const plain: Record<string, unknown> = {}
  for (const name of Object.keys(params)) {
    const value = params[name]
    if (isScalar(value)) plain[name] = bounded(value)
    else if (Array.isArray(value))
      plain[name] = value.slice(0, MAX_DETAILS).filter(isScalar).map(bounded)
  }
  return plain
}

function toProblems(part: RequestPart, issues: Iterable<Issue>): ValidationProblem[] {
  const problems: ValidationProblem[] = []
  for (const { segments, message, code, params, isSentence } of issues) {
    problems.push({
      in: part,
      segments,
      message: truncate(message, MAX_DETAIL_LENGTH),
      code,
      params: params && plainParams(params),
      isSentence
    })
    if (problems.length === MAX_DETAILS) break
  }
  return problems
}

export const isValidationError = (error: Record<string, unknown>): boolean =>
  REQUEST_PARTS.includes(error.validationContext as RequestPart)

/** The message, code and details of a request's validation failure, if that is what the error is. */
export function describeValidationError(
  error: Record<string, unknown>,
  request: ValidatedRequest
): Pick<Failure, 'message' | 'code' | 'problems'> | undefined {
  if (!isValidationError(error)) return undefined
  const part = error.validationContext as RequestPart
  const { issues, hasStockSummary } = reportOf(error, () => checkedIn(request, part))
  const meant = toProblems(part, issues)
  // Where the schema explains none of the errors, they are told as they came.
  const problems = meant.length ? meant : toProblems(part, reportOf(error, () => undefined).issues)
  const [first] = problems
  if (!first) return undefined
  return {
    message: (hasStockSummary ? undefined : messageOf(error)) ?? sentenceOf(first),
    code: isCode(error.code) && error.code !== 'FST_ERR_VALIDATION' ? error.code : undefined,
    problems
  }
}
