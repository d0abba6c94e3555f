// Builds the schemas and examples of failure bodies: general failures and declared errors.
import {
  allFieldsOf,
  detailsStyleInData,
  fieldsOf,
  keysBesideSpread
} from '../../schemas/declaration/inspect-format.js'
import { type Outcome, outcomeOf } from '../../schemas/declaration/template.js'
import { type BodySchemaOptions, bodySchema } from '../../schemas/json-schema/body-schema.js'
import { detailsSchema } from '../../schemas/json-schema/field-schema.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { anyOf, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { CODE_HEADER } from '../failure/code-header.js'
import type { Failure } from '../failure/failure.js'
import type { Settings } from '../setup/options.js'
import { exampleValue } from './example-value.js'
import {
  createConstantFolder,
  type ExampleContext,
  type Examples,
  failureExample
} from './examples.js'
import { toJsonSchema } from './to-json-schema.js'

/** The general failures, which any route can send: a 4xx, a 5xx and a validation failure. */
export const GENERAL_NAMES = ['fail', 'error', 'invalid'] as const
export type GeneralName = (typeof GENERAL_NAMES)[number]

/** One of the bodies that a route may send with a status code. */
export interface Body {
  schema: JsonSchema
  examples?: Examples
}

export const hasCodeField = ({ format }: Settings): boolean =>
  allFieldsOf(format).some(({ kind }) => kind === 'code')

/** Returns whether a validation failure's body has a different schema from other 4xx bodies. */
export const hasValidationBody = ({ format }: Settings): boolean =>
  format.invalid !== undefined || detailsStyleInData(format) !== undefined

function validationSchema(
  { format, detailCodes }: Settings,
  options: BodySchemaOptions = {}
): JsonSchema {
  const style = detailsStyleInData(format)
  if (!style) return bodySchema(format, 'invalid', undefined, { ...options, detailCodes })
  return bodySchema(format, 'fail', detailsSchema(style, detailCodes), {
    ...options,
    alwaysHasData: true
  })
}

/** Returns the schema of a 4xx or 5xx envelope around `data`. */
export function failureSchema(
  settings: Settings,
  outcome: Outcome,
  data?: JsonSchema,
  options: BodySchemaOptions = {}
): JsonSchema {
  const { format, detailCodes } = settings
  const schema = bodySchema(format, outcome, data, { ...options, detailCodes })
  // A handler may send validation details with any 4xx, which selects the `invalid` template.
  return outcome === 'fail' && format.invalid !== undefined
    ? anyOf([schema, validationSchema(settings, options)])
    : schema
}

/** Returns the schema of a general failure, with an example. */
export function generalSchema(
  context: ExampleContext,
  name: GeneralName,
  options?: BodySchemaOptions
): JsonSchema {
  const { settings } = context
  // What a request can get wrong depends on the route, so only a route shows such an example.
  if (name === 'invalid') return validationSchema(settings, options)
  const example = failureExample(context, { status: name === 'fail' ? 404 : 500 })
  return { ...failureSchema(settings, name, undefined, options), example }
}

const EMPTY_ARRAY = { type: 'array', items: {}, maxItems: 0 }

/**
 * Returns the data schema for an error that declares no data: validation details if the format puts
 * them in the data, or else an empty array. Plain `null` would be more exact, but if a key can only
 * be null in one failure, openapi-fetch drops that key from the types of all failures.
 */
function placeholderDataSchema(
  { format, detailCodes }: Settings,
  outcome: Outcome
): JsonSchema | undefined {
  const spreadsData = keysBesideSpread(format[outcome]) !== undefined
  if (spreadsData) return undefined
  const style = outcome === 'fail' && detailsStyleInData(format)
  return style ? detailsSchema(style, detailCodes) : EMPTY_ARRAY
}

/**
 * Labels the schema of a declared error with its code, so that the typed client can tell which data
 * belongs to which code. A body may have no code, and generated types do not keep a `title`. The
 * label is optional and `writeOnly`, which means that no response has it.
 */
function withCodeLabel(schema: JsonSchema, code: string): JsonSchema {
  // A format that spreads a union has one object for each branch.
  if (Array.isArray(schema.anyOf)) {
    return { ...schema, anyOf: schema.anyOf.map((branch) => withCodeLabel(branch, code)) }
  }
  if (!schema.properties) return schema
  const description = 'Never in the body. The code is sent in the header of this name'
  const label = { type: 'string', enum: [code], writeOnly: true, description }
  return { ...schema, properties: { ...schema.properties, [CODE_HEADER]: label } }
}

/** Returns the schema of a declared error's body, in which its code and status are constants. */
export function declaredErrorSchema(
  settings: Settings,
  declared: Failure,
  schemaIndex: SchemaIndex
): JsonSchema {
  const { status, code, message, dataSchema } = declared
  const outcome = outcomeOf(status)
  const data = dataSchema ? toJsonSchema(dataSchema) : placeholderDataSchema(settings, outcome)
  const context = { settings, method: 'GET', url: '/' }
  const options = {
    schemaIndex,
    alwaysHasData: dataSchema !== undefined,
    detailCodes: settings.detailCodes,
    foldConstant: createConstantFolder(context, declared, data !== undefined)
  }
  const schema = bodySchema(settings.format, outcome, data, options)
  const hasDataField = fieldsOf(settings.format[outcome]).some(({ kind }) => kind === 'data')
  return {
    ...(hasDataField ? withCodeLabel(schema, `${code}`) : schema),
    title: `${code}`,
    description: message
  }
}

/** Returns a declared error's schema and example. Without a `componentId`, the schema is inline. */
export function declaredErrorBody(
  context: ExampleContext & { schemaIndex: SchemaIndex },
  declared: Failure,
  componentId: string | undefined
): Body {
  const { settings, schemaIndex } = context
  const { code, message, dataSchema } = declared
  const data = dataSchema && toJsonSchema(dataSchema)
  const schema = componentId
    ? { $ref: `${componentId}#` }
    : declaredErrorSchema(settings, declared, schemaIndex)
  const exampleData = exampleValue(data, schemaIndex)
  // An example without the error's data would not match the schema.
  const lacksData = data && exampleData === undefined
  const value = lacksData ? undefined : failureExample(context, { ...declared, data: exampleData })
  return {
    schema,
    examples: value === undefined ? {} : { [code as string]: { summary: message, value } }
  }
}
