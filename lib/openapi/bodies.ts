import { allFieldsOf, detailsInData, keysBesideData } from '../../schemas/declaration/fields-of.js'
import { type Outcome, outcomeOf } from '../../schemas/declaration/template.js'
import { type BodyContext, bodySchema } from '../../schemas/json-schema/body-schema.js'
import { detailsSchema } from '../../schemas/json-schema/field-schema.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { anyOf, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import type { Failure } from '../failure/failure.js'
import type { Settings } from '../setup/options.js'
import { exampleValue } from './example-value.js'
import {
  type Examples,
  failureExample,
  fixedFields,
  invalidExample,
  type Sample
} from './examples.js'
import { toJsonSchema } from './to-json-schema.js'

/** The bodies that are the same on every route. */
export const GENERAL_NAMES = ['fail', 'error', 'invalid'] as const
export type GeneralName = (typeof GENERAL_NAMES)[number]

/** One kind of body that a status may have. */
export interface Body {
  schema: JsonSchema
  examples?: Examples
}

export interface BodyScope extends Sample {
  schemaIndex: SchemaIndex
  /** On a route with declared errors, so that a generated client can tell them from the other failures. */
  marksUndeclaredCode: boolean
}

export const hasCodeField = ({ format }: Settings): boolean =>
  allFieldsOf(format).some(({ kind }) => kind === 'code')

/** Whether a fail with details has a schema of its own. */
export const hasInvalidBody = ({ format }: Settings): boolean =>
  format.invalid !== undefined || detailsInData(format) !== undefined

function invalidSchema({ format, detailCodes }: Settings, context: BodyContext = {}): JsonSchema {
  const style = detailsInData(format)
  if (!style) return bodySchema(format, 'invalid', undefined, { ...context, detailCodes })
  return bodySchema(format, 'fail', detailsSchema(style, detailCodes), {
    ...context,
    hasData: true
  })
}

/** A fail or an error around this data. A handler may give details with any 4xx. */
export function failureSchema(
  settings: Settings,
  outcome: Outcome,
  data?: JsonSchema,
  context: BodyContext = {}
): JsonSchema {
  const { format, detailCodes } = settings
  const own = bodySchema(format, outcome, data, { ...context, detailCodes })
  return outcome === 'fail' && format.invalid !== undefined
    ? anyOf([own, invalidSchema(settings, context)])
    : own
}

/** The schema of a general body, with a true example in it. */
export function generalSchema(
  sample: Sample,
  name: GeneralName,
  context?: BodyContext
): JsonSchema {
  const { settings } = sample
  if (name === 'invalid')
    return {
      ...invalidSchema(settings, context),
      example: invalidExample(sample, settings.validationStatus ?? 400)
    }
  const example = failureExample(sample, { status: name === 'fail' ? 404 : 500 })
  return { ...failureSchema(settings, name, undefined, context), example }
}

const NO_ITEMS = { type: 'array', items: {}, maxItems: 0 }

/**
 * What stands for the data of an error that declares none: the details that it may be given, or
 * else a list with nothing in it. openapi-fetch drops a key that can only be null from every body.
 */
function noDataSchema({ format, detailCodes }: Settings, outcome: Outcome): JsonSchema | undefined {
  if (keysBesideData(format[outcome])) return undefined
  const style = outcome === 'fail' && detailsInData(format)
  return style ? detailsSchema(style, detailCodes) : NO_ITEMS
}

export function declaredSchema(
  settings: Settings,
  declared: Failure,
  schemaIndex: SchemaIndex
): JsonSchema {
  const { status, code, message, dataSchema } = declared
  const outcome = outcomeOf(status)
  const data = dataSchema ? toJsonSchema(dataSchema) : noDataSchema(settings, outcome)
  const context = {
    schemaIndex,
    hasData: dataSchema !== undefined,
    detailCodes: settings.detailCodes,
    foldConstant: fixedFields({ settings, method: 'GET', url: '/' }, declared, data !== undefined)
  }
  return {
    ...bodySchema(settings.format, outcome, data, context),
    title: `${code}`,
    description: message
  }
}

/** `id` is that of its component, if it has one. */
export function declaredBody(scope: BodyScope, declared: Failure, id: string | undefined): Body {
  const { settings, schemaIndex } = scope
  const { code, message, dataSchema } = declared
  const data = dataSchema && toJsonSchema(dataSchema)
  const schema = id ? { $ref: `${id}#` } : declaredSchema(settings, declared, schemaIndex)
  const sampleData = exampleValue(data, schemaIndex)
  const value =
    data && sampleData === undefined
      ? undefined
      : failureExample(scope, { ...declared, data: sampleData })
  return {
    schema,
    examples: value === undefined ? {} : { [code as string]: { summary: message, value } }
  }
}
