import { type TSchema, Type } from '@sinclair/typebox'
import { namesBetween } from '../declaration/status-names.js'
import {
  DEFAULT_STATUS,
  type FieldKind,
  type FieldSpec,
  type JsonType,
  LINK_RELATIONS,
  type Outcome,
  REQUEST_PARTS
} from '../declaration/template.js'
import { anyOf, mapValues } from './schema-tools.js'

export const CLOSED = { additionalProperties: false } as const

const oneOfTexts = (texts: readonly string[]): TSchema =>
  Object.assign(Type.String(), { enum: [...texts] })

const mapOf = (value: TSchema | true): TSchema => Type.Object({}, { additionalProperties: value })

export function detailsSchema(style: FieldSpec['style'], hasCodes = false): TSchema {
  if (style === 'map') return mapOf(Type.String())
  if (style === 'lists') return mapOf(Type.Array(Type.String()))
  const part = oneOfTexts(REQUEST_PARTS)
  const members: Record<string, TSchema> =
    style === 'list'
      ? { in: part, path: Type.String(), message: Type.String() }
      : { detail: Type.String(), in: part, pointer: Type.String() }
  const codes = { code: Type.Optional(Type.String()), params: Type.Optional(mapOf(true)) }
  return Type.Array(
    Type.Object({ ...members, ...(hasCodes && codes) } as Record<string, TSchema>, CLOSED)
  )
}

function integer(spec: FieldSpec, pattern: string, range: object): TSchema {
  return spec.asString ? Type.String({ pattern: `^${pattern}$` }) : Type.Integer(range)
}

const BY_TYPE: Record<JsonType, (spec: FieldSpec) => TSchema> = {
  string: () => Type.String(),
  number: (spec) => integer(spec, '[0-9]+', { minimum: 0 }),
  boolean: () => Type.Boolean(),
  array: () => Type.Array(Type.String()),
  object: () => mapOf(true)
}

/** For the kinds that their type does not describe well enough. */
const BY_KIND: {
  [Kind in FieldKind]?: (spec: FieldSpec, firstStatus: number) => TSchema | undefined
} = {
  code(spec) {
    if (spec.sign === 1) return integer(spec, '[1-9][0-9]*', { minimum: 1 })
    if (spec.sign === -1) return integer(spec, '-[1-9][0-9]*', { maximum: -1 })
    if (spec.asString) return Type.String()
    return spec.types.includes('string') ? anyOf([Type.Number(), Type.String()]) : Type.Number()
  },
  status: (spec, first) =>
    integer(spec, `${first / 100}[0-9]{2}`, { minimum: first, maximum: first + 99 }),
  statusName: (_, first) => oneOfTexts(namesBetween(first, first + 99)),
  method: ({ names }) => names && oneOfTexts(names),
  timestamp({ style }) {
    // A pattern, since `format: 'date-time'` needs a plug-in in most validators.
    const [between, zone] = style ? [' ', ''] : ['T', 'Z']
    return Type.String({
      pattern: `^[0-9]{4}-[0-9]{2}-[0-9]{2}${between}[0-9]{2}:[0-9]{2}:[0-9]{2}\\.[0-9]{3}${zone}$`
    })
  },
  links: () =>
    Type.Object(
      mapValues(LINK_RELATIONS, () => Type.Optional(Type.String())),
      CLOSED
    ),
  detail: ({ part }) => (part === 'in' ? oneOfTexts(REQUEST_PARTS) : undefined),
  own: ({ schema }) => schema as TSchema,
  unchecked: ({ value }) => Type.Literal(value as string)
}

/** The schema of a field when it has a value. Data and details are the caller's to describe. */
export const fieldSchema = (spec: FieldSpec, outcome: Outcome): TSchema =>
  BY_KIND[spec.kind]?.(spec, DEFAULT_STATUS[outcome]) ?? BY_TYPE[spec.types[0] as JsonType](spec)
