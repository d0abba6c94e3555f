// Decides whether an error can have come from a given schema. Ajv's `schemaPath` cannot decide
// this, because it starts again at every `$ref`. The keyword and the params are compared instead.
import { isObject } from '../../../schemas/declaration/template.js'
import type { JsonSchema } from '../../../schemas/json-schema/schema-tools.js'
import { type AjvError, getOriginalErrors } from './ajv-error.js'
import { type AppliedSchemas, getProperties, getRequiredNames } from './applied-schemas.js'

/** The params in which an error repeats its keyword's value: `minimum: 5` gives `limit: 5`. */
const KEYWORD_VALUE_PARAMS = [
  'limit',
  'pattern',
  'format',
  'multipleOf',
  'allowedValue',
  'allowedValues'
]

const findKeywordValueParam = (params: object): string | undefined =>
  KEYWORD_VALUE_PARAMS.find((name) => name in params)

const jsonCache = new WeakMap<object, string>()

/** Returns a string that is equal for equal values. A long `enum` is serialized only once. */
function toComparisonKey(value: unknown): string {
  if (!isObject(value)) return `${typeof value} ${String(value)}`
  const json = jsonCache.get(value) ?? JSON.stringify(value)
  jsonCache.set(value, json)
  return json
}

function schemaCanCause(schema: JsonSchema, error: AjvError): boolean {
  const { keyword = '', params = {}, propertyName } = error
  if (propertyName !== undefined) return 'propertyNames' in schema
  if (!(keyword in schema)) return false
  const keywordValue = schema[keyword]
  // For a `nullable` schema, the error may list `null` after the schema's types.
  if (keyword === 'type') return `${params.type}`.startsWith(`${keywordValue}`)
  if (keyword === 'required') {
    const names = [params.missingProperty ?? params.requiredProperties].flat()
    return names.every((name) => getRequiredNames([schema]).includes(name as string))
  }
  if (keyword === 'additionalProperties') {
    const names = [params.additionalProperty ?? params.additionalProperties].flat()
    const isDeclared = (name: unknown): boolean => Object.hasOwn(getProperties(schema), `${name}`)
    return keywordValue !== true && !names.some(isDeclared)
  }
  const paramName = findKeywordValueParam(params)
  if (!paramName || typeof keywordValue === 'boolean') return true
  const param = params[paramName]
  return param === keywordValue || toComparisonKey(param) === toComparisonKey(keywordValue)
}

/** Returns whether any of the schemas can have caused the error. */
export const canCause = (schemas: AppliedSchemas, error: AjvError): boolean =>
  getOriginalErrors(error).some((original) =>
    schemas.some((schema) => schemaCanCause(schema, original))
  )

/** Returns the param that `schemaCanCause` compares with a schema, if the error has one. */
function getComparedParam({ keyword, params = {} }: AjvError): unknown {
  if (keyword === 'type') return params.type
  if (keyword === 'required') return params.missingProperty
  if (keyword === 'additionalProperties') return params.additionalProperty
  const paramName = findKeywordValueParam(params)
  return paramName && params[paramName]
}

interface IndexedError {
  error: AjvError
  /** The position in the list of this error, or of the `errorMessage` error that replaced it. */
  position: number
}

/** The errors of one keyword, by their compared param. Of equal errors, only the first is kept. */
type ErrorsByParam = Map<string, IndexedError>

function indexByKeyword(errors: AjvError[]): Map<string, ErrorsByParam> {
  const index = new Map<string, ErrorsByParam>()
  for (const [position, listedError] of errors.entries()) {
    for (const error of getOriginalErrors(listedError)) {
      const keyword = error.propertyName === undefined ? `${error.keyword}` : 'propertyNames'
      const errorsByParam: ErrorsByParam = index.get(keyword) ?? new Map()
      index.set(keyword, errorsByParam)
      const key = toComparisonKey(getComparedParam(error))
      if (!errorsByParam.has(key)) errorsByParam.set(key, { error, position })
    }
  }
  return index
}

/** An error with one of these keywords can match a schema without repeating a value from it. */
const UNINDEXED_KEYWORDS = new Set(['type', 'additionalProperties', 'propertyNames'])

/** Returns the errors that one keyword of a schema can have caused, or at least the first. */
function findErrorsOfKeyword(
  schema: JsonSchema,
  keyword: string,
  errorsByParam: ErrorsByParam
): IndexedError[] {
  const keywordValue = schema[keyword]
  const canLookUp = !UNINDEXED_KEYWORDS.has(keyword) && typeof keywordValue !== 'boolean'
  if (canLookUp && errorsByParam.size > 1) {
    const values = keyword === 'required' ? getRequiredNames([schema]) : [keywordValue]
    // The key `undefined` finds an error that has no param to compare.
    return [undefined, ...values]
      .flatMap((value) => errorsByParam.get(toComparisonKey(value)) ?? [])
      .filter(({ error }) => schemaCanCause(schema, error))
  }
  // This search is short: there are few distinct errors, or one of the first errors matches.
  for (const indexed of errorsByParam.values()) {
    if (schemaCanCause(schema, indexed.error)) return [indexed]
  }
  return []
}

/** Returns the first error that any of the schemas can have caused, or `undefined`. */
export type ErrorFinder = (schemas: AppliedSchemas) => AjvError | undefined

/**
 * Creates a faster form of `errors.find((error) => canCause(schemas, error))`. A union of 600
 * literals fails with 600 errors, so searching the list once for each branch would be quadratic.
 */
export function createErrorFinder(errors: AjvError[]): ErrorFinder {
  const index = indexByKeyword(errors)
  return (schemas) => {
    let firstPosition = errors.length
    for (const schema of schemas) {
      for (const [keyword, errorsByParam] of index) {
        if (!(keyword in schema)) continue
        for (const { position } of findErrorsOfKeyword(schema, keyword, errorsByParam)) {
          firstPosition = Math.min(firstPosition, position)
        }
      }
    }
    return errors[firstPosition]
  }
}
