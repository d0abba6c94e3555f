// The entry point of this folder. It turns a validation error into the details that the client
// receives. On the way, each error has three shapes:
//
// 1. The validator's own error. For Ajv this is an `AjvError` (ajv-error.ts). Zod, Joi and Yup
//    each have another shape.
//      { instancePath: '/address', keyword: 'required', params: { missingProperty: 'zip' }, ... }
// 2. An `Issue` (issue.ts) is the same for every validator. validators.ts creates the issues. It
//    rewords some default messages, and keeps only the relevant errors of a failed union.
//      { segments: ['address', 'zip'], message: 'is required', code: 'required', params }
// 3. A `ValidationProblem` (../failure.ts) is an issue that is safe to send. This file adds the
//    part of the request, and applies the size limits. The `details` that a handler passes to
//    `reply.fail()` become problems too (../handler-details.ts).
//      { in: 'body', segments: ['address', 'zip'], message: 'is required', code, params }
//
// Finally, lib/writer/write-details.ts serializes each problem in the style of the response
// format. In the default style, the result is the public type `Detail`:
//      { "in": "body", "path": "address.zip", "message": "is required" }
import { isObject, REQUEST_PARTS, type RequestPart } from '../../../schemas/declaration/template.js'
import { createResolver, type Resolve } from '../../../schemas/json-schema/references.js'
import {
  contentOf,
  isNonJsonSchema,
  type JsonSchema,
  mediaTypeOf,
  unwrapFluentSchema
} from '../../../schemas/json-schema/schema-tools.js'
import { type SchemaStore, schemaIndexOf } from '../../base/schema-index.js'
import {
  type Failure,
  formatProblem,
  isErrorCode,
  messageOf,
  type ValidationProblem
} from '../failure.js'
import { MAX_DETAIL_LENGTH, MAX_DETAILS, truncate } from '../limits.js'
import type { ValidationInput } from './filter-union-errors.js'
import type { Issue } from './issue.js'
import { parseValidationError } from './validators.js'

/** The properties of a Fastify request that lead to the validated values and their schemas. */
export interface ValidatedRequest {
  readonly body: unknown
  readonly query: unknown
  readonly params: unknown
  readonly headers: Readonly<Record<string, unknown>>
  readonly routeOptions: { readonly schema?: Partial<Record<RequestPart, unknown>> }
  readonly server: SchemaStore
}

const resolversByScope = new WeakMap<SchemaStore, WeakMap<JsonSchema, Resolve>>()

/** Resolving a `$ref` to an anchor searches a whole document, so each target is kept. */
function cacheTargets(resolve: Resolve): Resolve {
  const targets = new WeakMap<JsonSchema, JsonSchema | undefined>()
  return (schema) => {
    if (!targets.has(schema)) targets.set(schema, resolve(schema))
    return targets.get(schema)
  }
}

/** Returns the `$ref` resolver for a route's schema. It is created once for each scope. */
function getResolver(scope: SchemaStore, schema: JsonSchema): Resolve {
  const resolvers = resolversByScope.get(scope) ?? new WeakMap<JsonSchema, Resolve>()
  let resolve = resolvers.get(schema)
  if (!resolve) {
    resolve = cacheTargets(createResolver(schema, schemaIndexOf(scope)))
    resolvers.set(schema, resolve)
    resolversByScope.set(scope, resolvers)
  }
  return resolve
}

/** Returns a part of the request with its schema, or `undefined` if it has no JSON Schema. */
function getValidationInput(
  request: ValidatedRequest,
  part: RequestPart
): ValidationInput | undefined {
  const routeSchema = unwrapFluentSchema(request.routeOptions.schema?.[part])
  const mediaType = mediaTypeOf(request.headers['content-type'])
  const schema = contentOf(routeSchema)?.[mediaType]?.schema ?? routeSchema
  if (!isObject(schema) || isNonJsonSchema(schema)) return undefined
  const value = part === 'querystring' ? request.query : request[part]
  return { value, schema, resolve: getResolver(request.server, schema) }
}

const isScalar = (value: unknown): boolean =>
  value === null ||
  typeof value === 'string' ||
  typeof value === 'boolean' ||
  Number.isFinite(value)

const truncateIfString = (value: unknown): unknown =>
  typeof value === 'string' ? truncate(value, MAX_DETAIL_LENGTH) : value

/** Keeps scalars and arrays of scalars, and limits their size, as some come from the request. */
function sanitizeParams(params: Record<string, unknown>): Record<string, unknown> {
  const sanitized: Record<string, unknown> = {}
  for (const name of Object.keys(params)) {
    const value = params[name]
    if (isScalar(value)) {
      sanitized[name] = truncateIfString(value)
    } else if (Array.isArray(value)) {
      sanitized[name] = value.slice(0, MAX_DETAILS).filter(isScalar).map(truncateIfString)
    }
  }
  return sanitized
}

/** The issues are generated lazily, so the errors beyond `MAX_DETAILS` are never converted. */
function issuesToProblems(part: RequestPart, issues: Iterable<Issue>): ValidationProblem[] {
  const problems: ValidationProblem[] = []
  for (const { segments, message, code, params, isSentence } of issues) {
    problems.push({
      in: part,
      segments,
      message: truncate(message, MAX_DETAIL_LENGTH),
      code,
      params: params && sanitizeParams(params),
      isSentence
    })
    if (problems.length === MAX_DETAILS) break
  }
  return problems
}

export const isValidationError = (error: Record<string, unknown>): boolean =>
  REQUEST_PARTS.includes(error.validationContext as RequestPart)

/**
 * Returns the message, code and problems of a request validation error. Returns `undefined` for
 * any other error, and for a validation error that lists no problems.
 */
export function describeValidationError(
  error: Record<string, unknown>,
  request: ValidatedRequest
): Pick<Failure, 'message' | 'code' | 'problems'> | undefined {
  if (!isValidationError(error)) return undefined
  const part = error.validationContext as RequestPart
  const getInput = () => getValidationInput(request, part)
  const { issues, hasDefaultMessage } = parseValidationError(error, getInput)
  let problems = issuesToProblems(part, issues)
  if (problems.length === 0) {
    // Matching the errors against the schema may have dropped them all. Try without the schema.
    problems = issuesToProblems(part, parseValidationError(error, () => undefined).issues)
  }
  const [firstProblem] = problems
  if (!firstProblem) return undefined
  const customMessage = hasDefaultMessage ? undefined : messageOf(error)
  return {
    message: customMessage ?? formatProblem(firstProblem),
    code: isErrorCode(error.code) && error.code !== 'FST_ERR_VALIDATION' ? error.code : undefined,
    problems
  }
}
