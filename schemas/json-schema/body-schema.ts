import { type TSchema, Type } from '@sinclair/typebox'
import { mayBeAbsent } from '../declaration/fields-of.js'
import {
  type FieldSpec,
  type Format,
  isObject,
  type Outcome,
  specOf,
  type Template
} from '../declaration/template.js'
import { shapeData } from './data-shape.js'
import { CLOSED, detailsSchema, fieldSchema } from './field-schema.js'
import { withoutLocalRefs } from './local-refs.js'
import { anyOf, type FindSchema, type JsonSchema, mapValues } from './schema-tools.js'

export interface BodyContext {
  find?: FindSchema
  /** Whether a validation failure can have this status, and put its details in the data. */
  mayBeInvalid?: boolean
}

/** The TypeBox schema of a whole body. Without a schema for it, the data may be anything. */
export function bodySchema(
  format: Format,
  outcome: Outcome,
  data?: JsonSchema,
  { find, mayBeInvalid }: BodyContext = {}
): TSchema {
  function absent(spec: FieldSpec): TSchema[] {
    if (spec.optional || !mayBeAbsent(spec, outcome)) return []
    return [toSchema(spec.or ?? null)]
  }

  function dataSchema(spec: FieldSpec): TSchema {
    const shaped = (schema: JsonSchema): TSchema =>
      (spec.shape ? shapeData(schema, spec.shape, find) : schema) as TSchema
    if (!data) return shaped(Type.Unknown())
    const own = shaped(withoutLocalRefs(data))
    // A union with null would switch the serializer's coercion off, so a success stays exact.
    if (outcome === 'success') return spec.or === undefined ? own : anyOf([own, ...absent(spec)])
    const { validation } = format
    const details =
      outcome === 'fail' && mayBeInvalid && validation !== 'none'
        ? [shaped(detailsSchema(validation))]
        : []
    return anyOf([own, ...details, ...absent(spec)])
  }

  function toSchema(template: Template): TSchema {
    const spec = specOf(template)
    if (spec?.kind === 'data') return dataSchema(spec)
    if (spec) {
      const present = fieldSchema(spec, outcome)
      const isCovered = spec.kind === 'message' && typeof spec.or === 'string'
      return isCovered ? present : anyOf([present, ...absent(spec)])
    }
    if (Array.isArray(template)) {
      // OpenAPI 3.0 has no tuples, so a list says what its items may be and how many there are.
      const size = { minItems: template.length, maxItems: template.length }
      return Type.Array(template.length ? anyOf(template.map(toSchema)) : Type.Unknown(), size)
    }
    if (!isObject(template))
      return template === null ? Type.Null() : Type.Literal(template as string)
    const members = template as Record<string, Template>
    const properties = mapValues(members, (child) => {
      const schema = toSchema(child)
      return specOf(child)?.optional ? Type.Optional(schema) : schema
    })
    const required = Object.keys(members).filter((key) => !specOf(members[key])?.optional)
    // The template decides what is required, even if the user's data schema is marked optional.
    return Object.assign(Type.Object(properties, CLOSED), required.length ? { required } : {})
  }

  return toSchema(format[outcome])
}
