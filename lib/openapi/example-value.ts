import { isObject } from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'

const DEEPEST = 8

const BY_FORMAT: Record<string, string> = {
  date: '2026-01-01',
  'date-time': '2026-01-01T12:00:00.000Z',
  email: 'user@example.com',
  uri: 'https://example.com/',
  uuid: '00000000-0000-4000-8000-000000000000'
}

/** With one of these, a value that was made up may not fit. */
const NOT_UNDERSTOOD = [
  '$ref',
  'allOf',
  'oneOf',
  'not',
  'if',
  'pattern',
  'multipleOf',
  'minProperties',
  'dependencies',
  'contains',
  'uniqueItems',
  'prefixItems'
]

function exampleNumber(schema: JsonSchema): number | undefined {
  const {
    minimum = -Infinity,
    exclusiveMinimum = -Infinity,
    maximum = Infinity,
    exclusiveMaximum = Infinity
  } = schema as Record<string, number>
  const candidates = [
    1,
    Math.ceil(minimum),
    Math.floor(exclusiveMinimum) + 1,
    Math.floor(maximum),
    Math.ceil(exclusiveMaximum) - 1
  ]
  return candidates.find(
    (value) =>
      value >= minimum && value > exclusiveMinimum && value <= maximum && value < exclusiveMaximum
  )
}

function exampleText({ format, minLength, maxLength }: JsonSchema): string | undefined {
  if (format === undefined)
    return 'text'.padEnd(Number(minLength ?? 0), 't').slice(0, maxLength as number | undefined)
  return minLength === undefined && maxLength === undefined ? BY_FORMAT[`${format}`] : undefined
}

/** A value that fits the schema, or `undefined` where none can be made for sure. */
export function exampleValue(given: unknown, schemaIndex: SchemaIndex, depth = 0): unknown {
  if (!isObject(given) || Array.isArray(given) || depth > DEEPEST) return undefined
  const schema = dereference(given, schemaIndex)
  const inner = (child: unknown): unknown => exampleValue(child, schemaIndex, depth + 1)
  const stated = [
    schema.example,
    Object(schema.examples)[0],
    schema.const,
    Object(schema.enum)[0]
  ].find((value) => value !== undefined)
  if (stated !== undefined) return stated
  if (NOT_UNDERSTOOD.some((keyword) => keyword in schema)) return undefined
  if (schema.anyOf)
    return objectsIn(schema.anyOf)
      .map(inner)
      .find((value) => value !== undefined)

  switch ([schema.type].flat()[0]) {
    case 'object': {
      const required = (schema.required ?? []) as string[]
      const members = Object.entries(Object(schema.properties))
        .filter(([name]) => depth === 0 || required.includes(name))
        .map(([name, child]) => [name, inner(child)])
      const made = Object.fromEntries(members.filter(([, value]) => value !== undefined))
      return required.every((name) => Object.hasOwn(made, name)) ? made : undefined
    }
    case 'array': {
      const length = Number(schema.minItems ?? 0)
      const item = length ? inner(schema.items) : null
      return item === undefined ? undefined : Array.from({ length }, () => item)
    }
    case 'string':
      return exampleText(schema)
    case 'integer':
    case 'number':
      return exampleNumber(schema)
    case 'boolean':
      return true
    default:
      return null
  }
}
