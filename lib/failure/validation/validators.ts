// Reads the issues from an error of Ajv, TypeBox, Zod, Joi or Yup. Each validator is recognised by
// the shape of its errors, so that the plugin does not have to import any of them.
import { isObject } from '../../../schemas/declaration/template.js'
import { objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { type AjvError, convertAjvError } from './ajv-error.js'
import {
  convertErrorsWithUnions,
  isUnionError,
  type ValidationInput
} from './filter-union-errors.js'
import { type Issue, parsePointer, stringOrUndefined } from './issue.js'
import { convertZodIssue } from './zod-issues.js'

type UnknownObject = Record<string, unknown>

export interface ParsedValidationError {
  issues: Iterable<Issue>
  /** Whether `error.message` was written by the validator or Fastify, not by the application. */
  hasDefaultMessage: boolean
}

/** These params of Joi and Yup repeat values from the request, or do not describe the rule. */
const OMITTED_PARAMS = new Set([
  'value',
  'originalValue',
  'label',
  'key',
  'path',
  'spec',
  'disableStackTrace',
  'resolved',
  'dupeValue'
])

const pickRuleParams = (params: unknown): UnknownObject =>
  Object.fromEntries(Object.entries(Object(params)).filter(([name]) => !OMITTED_PARAMS.has(name)))

/** Like `flatMap`, but converts an item only when the caller reads that far. */
function* flatMapLazily<Item>(
  items: Item[],
  convert: (item: Item) => Iterable<Issue>
): Generator<Issue> {
  for (const item of items) yield* convert(item)
}

/** Converts an entry of `error.validation`, which may be a Zod issue in the shape of Ajv's. */
function convertEntry(entry: AjvError): Iterable<Issue> {
  const { instancePath = '', keyword, message, params } = entry
  // fastify-zod-openapi keeps the whole Zod issue in `params.issue`.
  if (isObject(params?.issue)) {
    return convertZodIssue({ ...params.issue, message }, parsePointer(instancePath))
  }
  // fastify-type-provider-zod puts all but the code, path and message in `params`.
  if (keyword === 'invalid_union') {
    return convertZodIssue({ ...params, code: keyword, message }, parsePointer(instancePath))
  }
  return convertAjvError(entry)
}

/**
 * Returns whether Fastify's default `schemaErrorFormatter` built this message from the entries.
 * Such a message reads "body/a must be string, body/b must be integer".
 */
function isFastifyDefaultMessage(errorMessage: string, entries: AjvError[], part: string): boolean {
  let offset = 0
  for (const { instancePath, message } of entries) {
    const prefix = `${offset ? ', ' : ''}${part}${instancePath || ''} `
    if (!errorMessage.startsWith(prefix, offset)) return false
    offset += prefix.length
    if (!errorMessage.startsWith(`${message}`, offset)) {
      // The application may have translated the entries after Fastify built its English message.
      return errorMessage.startsWith('must ', offset) && !`${message}`.startsWith('must ')
    }
    offset += `${message}`.length
  }
  return offset === errorMessage.length
}

/**
 * TypeBox reports an additional property twice: on the parent object, and as a `false` schema at
 * the property's path. This function removes the second error.
 */
function removeTypeBoxDuplicates(entries: AjvError[]): AjvError[] {
  if (!entries.some(({ keyword }) => keyword === 'additionalProperties')) return entries
  const isDuplicate = ({ keyword, schemaPath }: AjvError): boolean =>
    keyword === 'boolean' && `${schemaPath}`.endsWith('/additionalProperties')
  return entries.filter((entry) => !isDuplicate(entry))
}

function parseAjvErrors(
  error: UnknownObject,
  allEntries: AjvError[],
  getInput: () => ValidationInput | undefined
): ParsedValidationError {
  const entries = removeTypeBoxDuplicates(allEntries)
  // TypeBox stops after eight errors, so the union's own error may be missing from the list.
  const mayHaveUnion = entries.some(
    (entry) => isUnionError(entry) || /\/(?:any|one)Of\b/.test(`${entry.schemaPath}`)
  )
  const input = mayHaveUnion ? getInput() : undefined
  const hasAjvDefaultMessage = error.message === 'validation failed' && error.ajv === true
  return {
    issues: input ? convertErrorsWithUnions(entries, input) : flatMapLazily(entries, convertEntry),
    hasDefaultMessage:
      hasAjvDefaultMessage ||
      isFastifyDefaultMessage(`${error.message}`, allEntries, `${error.validationContext}`)
  }
}

function parseJoiError(error: UnknownObject): ParsedValidationError {
  const details = objectsIn(error.details)
  const issues = flatMapLazily(details, ({ path, message, type, context }) => [
    {
      segments: [path].flat().map(String),
      message: `${message}`,
      code: stringOrUndefined(type),
      params: pickRuleParams(context),
      isSentence: true
    }
  ])
  const defaultMessage = [...new Set(details.map(({ message }) => message))].join('. ')
  return { issues, hasDefaultMessage: error.message === defaultMessage }
}

/** Splits a Yup path, which is written like JavaScript: `a.b[0]["c.d"]`. */
function parseYupPath(path: unknown): string[] {
  const matches = (stringOrUndefined(path) ?? '').matchAll(/\["(.*?)"\]|[^.[\]]+/g)
  return [...matches].map(([match, quotedKey]) => quotedKey ?? match)
}

function parseYupError(error: UnknownObject): ParsedValidationError {
  // With `abortEarly`, `inner` is empty and the error itself describes the only problem.
  const innerErrors = objectsIn(error.inner)
  const yupErrors = innerErrors.length ? innerErrors : [error]
  const issues = flatMapLazily(yupErrors, ({ path, errors, type, params }) => [
    {
      segments: parseYupPath(path),
      message: `${Object(errors)[0]}`,
      code: stringOrUndefined(type),
      params: pickRuleParams(params),
      isSentence: true
    }
  ])
  const hasDefaultMessage =
    /^\d+ errors occurred$/.test(`${error.message}`) || error.message === Object(error.errors)[0]
  return { issues, hasDefaultMessage }
}

/** Parses a `ZodError`, as returned by a `validatorCompiler` that the application wrote itself. */
function parseZodError(error: UnknownObject): ParsedValidationError {
  return {
    issues: flatMapLazily(objectsIn(error.issues), convertZodIssue),
    // Zod's default message is the array of issues as JSON.
    hasDefaultMessage: `${error.message}`.startsWith('[')
  }
}

/** Returns the issues in a validation error. `getInput` is called only if a union has failed. */
export function parseValidationError(
  error: UnknownObject,
  getInput: () => ValidationInput | undefined
): ParsedValidationError {
  if (Array.isArray(error.validation)) {
    return parseAjvErrors(error, objectsIn(error.validation), getInput)
  }
  if (error.isJoi === true) return parseJoiError(error)
  if (Array.isArray(error.inner)) return parseYupError(error)
  if (Array.isArray(error.issues)) return parseZodError(error)
  // An `$async` schema rejects with Ajv's `ValidationError`, which has the list in `errors`.
  return parseAjvErrors(error, objectsIn(error.errors), getInput)
}
