// Generates a value that matches a JSON Schema, for use as the data in an example.
import { isObject } from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, objectsIn } from '../../schemas/json-schema/schema-tools.js'

/** Ends the generation of a value for a recursive schema. */
const MAX_DEPTH = 8

const STRING_BY_FORMAT: Record<string, string> = {
  date: '2026-01-01',
  'date-time': '2026-01-01T12:00:00.000Z',
  email: 'user@example.com',
  uri: 'https://example.com/',
  uuid: '00000000-0000-4000-8000-000000000000'
}

/** The generator ignores these keywords, so its value might not match a schema that has one. */
const UNSUPPORTED_KEYWORDS = [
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

function exampleString({ format, minLength, maxLength }: JsonSchema): string | undefined {
  if (format === undefined) {
    return 'text'.padEnd(Number(minLength ?? 0), 't').slice(0, maxLength as number | undefined)
  }
  return minLength === undefined && maxLength === undefined
    ? STRING_BY_FORMAT[`${format}`]
    : undefined
}

/** Returns a value that matches the schema, or `undefined` if a match cannot be guaranteed. */
export function exampleValue(input: unknown, schemaIndex: SchemaIndex, depth = 0): unknown {
  if (!isObject(input) || Array.isArray(input) || depth > MAX_DEPTH) return undefined
  const schema = dereference(input, schemaIndex)
  const exampleOfChild = (child: unknown): unknown => exampleValue(child, schemaIndex, depth + 1)
  const valueFromSchema = [
    schema.example,
    Object(schema.examples)[0],
    schema.const,
    Object(schema.enum)[0]
  ].find((value) => value !== undefined)
  if (valueFromSchema !== undefined) return valueFromSchema
  if (UNSUPPORTED_KEYWORDS.some((keyword) => keyword in schema)) return undefined
  if (schema.anyOf) {
    return objectsIn(schema.anyOf)
      .map(exampleOfChild)
      .find((value) => value !== undefined)
  }

  switch ([schema.type].flat()[0]) {
    case 'object': {
      const required = (schema.required ?? []) as string[]
      // To keep the example short, optional properties are shown only at the top level.
      const entries = Object.entries(Object(schema.properties))
        .filter(([name]) => depth === 0 || required.includes(name))
        .map(([name, child]) => [name, exampleOfChild(child)])
      const object = Object.fromEntries(entries.filter(([, value]) => value !== undefined))
      return required.every((name) => Object.hasOwn(object, name)) ? object : undefined
    }
    case 'array': {
      const length = Number(schema.minItems ?? 0)
      const item = length ? exampleOfChild(schema.items) : null
      return item === undefined ? undefined : Array.from({ length }, () => item)
    }
    case 'string':
      return exampleString(schema)
    case 'integer':
    case 'number':
      return exampleNumber(schema)
    case 'boolean':
      return true
    default:
      return null
  }
}
