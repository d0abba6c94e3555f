import { type TSchema, Type } from '@sinclair/typebox'
import { namesBetween } from '../declaration/status-names.js'
import {
  type DetailsStyle,
  type FieldSpec,
  type Outcome,
  RELATIONS
} from '../declaration/template.js'
import { anyOf, mapValues } from './schema-tools.js'

export const CLOSED = { additionalProperties: false } as const

const FIRST_STATUS: Record<Outcome, number> = { success: 200, fail: 400, error: 500 }

const oneOfTexts = (texts: readonly string[]): TSchema =>
  Object.assign(Type.String(), { enum: [...texts] })

export function detailsSchema(style: DetailsStyle = 'list'): TSchema {
  if (style === 'map') return Type.Object({}, { additionalProperties: Type.String() })
  const part = oneOfTexts(['body', 'querystring', 'params', 'headers'])
  return Type.Array(
    style === 'list'
      ? Type.Object({ in: part, path: Type.String(), message: Type.String() }, CLOSED)
      : Type.Object({ detail: Type.String(), in: part, pointer: Type.String() }, CLOSED)
  )
}

function integer(spec: FieldSpec, pattern: string, range: object): TSchema {
  return spec.asString ? Type.String({ pattern: `^${pattern}$` }) : Type.Integer(range)
}

function codeSchema(spec: FieldSpec): TSchema {
  if (spec.sign === 1) return integer(spec, '[1-9][0-9]*', { minimum: 1 })
  if (spec.sign === -1) return integer(spec, '-[1-9][0-9]*', { maximum: -1 })
  if (spec.asString) return Type.String()
  return spec.type.includes('string') ? anyOf([Type.Number(), Type.String()]) : Type.Number()
}

/** The schema of a field when it has a value. Data is the caller's to describe. */
export function fieldSchema(spec: FieldSpec, outcome: Outcome): TSchema {
  const first = FIRST_STATUS[outcome]
  switch (spec.kind) {
    case 'code':
      return codeSchema(spec)
    case 'status':
      return integer(spec, `${first / 100}[0-9]{2}`, { minimum: first, maximum: first + 99 })
    case 'statusName':
      return oneOfTexts(namesBetween(first, first + 99))
    case 'method':
      return spec.names ? oneOfTexts(spec.names) : Type.String()
    case 'elapsed':
    case 'issued':
    case 'resolved':
      return integer(spec, '[0-9]+', { minimum: 0 })
    case 'timestamp': {
      // A pattern, since `format: 'date-time'` needs a plug-in in most validators.
      const [between, zone] = spec.style ? [' ', ''] : ['T', 'Z']
      return Type.String({
        pattern: `^[0-9]{4}-[0-9]{2}-[0-9]{2}${between}[0-9]{2}:[0-9]{2}:[0-9]{2}\\.[0-9]{3}${zone}$`
      })
    }
    case 'links':
      return Type.Object(
        mapValues(RELATIONS, () => Type.Optional(Type.String())),
        CLOSED
      )
    case 'details':
      return detailsSchema(spec.style as DetailsStyle)
    case 'own':
      return spec.schema as TSchema
    case 'unchecked':
      return Type.Literal(spec.value as string)
    default:
      return Type.String()
  }
}
