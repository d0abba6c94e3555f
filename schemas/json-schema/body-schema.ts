import { type TSchema, Type } from '@sinclair/typebox'
import { detailsInData, fallbackOf, mayBeAbsent } from '../declaration/fields-of.js'
import {
  type FieldSpec,
  type Format,
  fieldSpecOf,
  isObject,
  OUTCOME_OF,
  SPREAD,
  type Template,
  type TemplateName
} from '../declaration/template.js'
import { shapeData } from './data-shape.js'
import { dereference } from './dereference.js'
import { CLOSED, detailsSchema, fieldSchema } from './field-schema.js'
import { withoutLocalRefs } from './local-refs.js'
import type { SchemaIndex } from './references.js'
import { anyOf, type JsonSchema, mapValues } from './schema-tools.js'
import { withSpread } from './spread-schema.js'

export interface BodyContext {
  schemaIndex?: SchemaIndex
  /** Whether a validation failure can have this status, and put its details in the data. */
  mayBeInvalid?: boolean
  detailCodes?: boolean
  /** Whether a failure is sure to have its data, as a success is taken to. */
  hasData?: boolean
  /** Gives the one value that a field has in this body: `undefined` if it has none, false if it varies. */
  foldConstant?: (spec: FieldSpec) => { value: Template } | undefined | false
  /** Gives the application's code a type that no declared code has. It allows the same values. */
  marksUndeclaredCode?: boolean
}

/** A constant that a plain string already allows is left out of the union. */
function unionOf(schemas: TSchema[]): TSchema {
  const takesAnyText = schemas.some((schema) => JSON.stringify(schema) === '{"type":"string"}')
  return anyOf(schemas.filter((schema) => !(takesAnyText && typeof schema.const === 'string')))
}

/**
 * TypeScript cannot say "any string but these", and a body whose code is `string` would survive
 * every check on a declared code. Three kinds of reader see three things here. To a validator, for
 * which `properties` speak only of objects, it is the schema itself. openapi-typescript reads the
 * `oneOf`, and so an object type. The generators of Zod go by the `allOf` alone, and take any value.
 */
const asUndeclaredCode = (schema: TSchema): TSchema =>
  Type.Unsafe({
    description: 'A code that the route does not declare',
    allOf: [{ not: { not: schema } }],
    oneOf: [{ properties: { undeclared: {} }, required: ['undeclared'] }]
  })

/**
 * The TypeBox schema of a whole body, by one of the format's templates. Without a schema for it,
 * the data may be anything.
 */
export function bodySchema(
  format: Format,
  name: TemplateName,
  data?: JsonSchema,
  context: BodyContext = {}
): TSchema {
  const { schemaIndex, mayBeInvalid, detailCodes, foldConstant, marksUndeclaredCode } = context
  const outcome = OUTCOME_OF[name]
  const hasData = context.hasData ?? outcome === 'success'

  function absent(spec: FieldSpec, place: TemplateName): TSchema[] {
    return spec.optional || !mayBeAbsent(spec, place) ? [] : [toSchema(fallbackOf(spec), place)]
  }

  function dataSchema(spec: FieldSpec, isSpread: boolean): TSchema {
    const shaped = (schema: JsonSchema): TSchema =>
      (spec.shape ? shapeData(schema, spec.shape, schemaIndex) : schema) as TSchema
    if (!data) return shaped(Type.Unknown())
    const own = shaped(withoutLocalRefs(data))
    // A union with null would switch the serializer's coercion off, so a success stays exact.
    const { type, nullable } = dereference(data, schemaIndex)
    const isNeverNull =
      outcome !== 'success' && typeof type === 'string' && type !== 'null' && !nullable
    if (hasData && (spec.or === undefined || isNeverNull)) return own
    const style = outcome === 'fail' && mayBeInvalid ? detailsInData(format) : undefined
    const details = style ? [shaped(detailsSchema(style, detailCodes))] : []
    return anyOf([own, ...details, ...(isSpread ? [] : absent(spec, name))])
  }

  function valueSchemas(spec: FieldSpec, place: TemplateName): TSchema[] {
    const { table, otherwise, item } = spec
    if (table)
      return [...Object.values(table), ...(otherwise === undefined ? [] : [otherwise])].map(
        (entry) => toSchema(entry, place)
      )
    if (spec.kind !== 'details') return [fieldSchema(spec, outcome)]
    return [item ? Type.Array(toSchema(item, 'invalid')) : detailsSchema(spec.style, detailCodes)]
  }

  function fieldOrFallback(spec: FieldSpec, place: TemplateName): TSchema {
    const foreseen = foldConstant ? foldConstant(spec) : false
    if (foreseen !== false) return toSchema(foreseen ? foreseen.value : fallbackOf(spec), place)
    if (spec.kind === 'data') return dataSchema(spec, false)
    const schema = unionOf([...valueSchemas(spec, place), ...absent(spec, place)])
    return marksUndeclaredCode && spec.kind === 'code' ? asUndeclaredCode(schema) : schema
  }

  function isRequired(template: Template): boolean {
    const spec = fieldSpecOf(template)
    if (!spec?.optional) return true
    return Boolean(foldConstant?.(spec)) || (spec.kind === 'data' && context.hasData === true)
  }

  function objectSchema(
    { [SPREAD]: spread, ...all }: Record<string, Template>,
    place: TemplateName
  ): TSchema {
    const isLeftOut = (spec?: FieldSpec): boolean =>
      Boolean(spec?.optional && foldConstant && foldConstant(spec) === undefined)
    const members = Object.fromEntries(
      Object.entries(all).filter(([, child]) => !isLeftOut(fieldSpecOf(child)))
    )
    const properties = mapValues(members, (child) => {
      const schema = toSchema(child, place)
      return isRequired(child) ? schema : Type.Optional(schema)
    })
    const required = Object.keys(members).filter((key) => isRequired(members[key] as Template))
    // The template decides what is required, even if the user's data schema is marked optional.
    const own = Object.assign(Type.Object(properties, CLOSED), required.length ? { required } : {})
    return spreadInto(own, fieldSpecOf(spread), place)
  }

  function spreadInto(own: TSchema, spec: FieldSpec | undefined, place: TemplateName): TSchema {
    if (!spec || (foldConstant && foldConstant(spec) === undefined)) return own
    if (spec.kind === 'data') return withSpread(own, dataSchema(spec, true), hasData, schemaIndex)
    return withSpread(own, valueSchemas(spec, place)[0] as TSchema, false, schemaIndex)
  }

  function toSchema(template: Template, place: TemplateName): TSchema {
    const spec = fieldSpecOf(template)
    if (spec) return fieldOrFallback(spec, place)
    if (Array.isArray(template)) {
      // OpenAPI 3.0 has no tuples, so a list says what its items may be and how many there are.
      const size = { minItems: template.length, maxItems: template.length }
      const items = template.map((item) => toSchema(item, place))
      return Type.Array(items.length ? anyOf(items) : Type.Unknown(), size)
    }
    if (isObject(template)) return objectSchema(template as Record<string, Template>, place)
    return template === null ? Type.Null() : Type.Literal(template as string)
  }

  return toSchema(format[name] as Template, name)
}
