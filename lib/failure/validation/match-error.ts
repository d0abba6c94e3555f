// Decides whether an error can have come from a given schema. Ajv's `schemaPath` cannot decide
// this, because it starts again at every `$ref`. The keyword and the params are compared instead.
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
  const paramName = KEYWORD_VALUE_PARAMS.find((name) => name in params)
  if (!paramName || typeof keywordValue === 'boolean') return true
  const param = params[paramName]
  return param === keywordValue || JSON.stringify(param) === JSON.stringify(keywordValue)
}

/** Returns whether any of the schemas can have caused the error. */
export const canCause = (schemas: AppliedSchemas, error: AjvError): boolean =>
  getOriginalErrors(error).some((original) =>
    schemas.some((schema) => schemaCanCause(schema, original))
  )
