import { isObject } from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, mapChildren, objectsIn } from '../../schemas/json-schema/schema-tools.js'

// Swagger 2 has no unions. What it cannot say is loosened, so that every real body still fits.

const KEYWORDS = new Set(
  `$id $ref additionalProperties allOf default description enum example exclusiveMaximum exclusiveMinimum format items maximum
  maxItems maxLength maxProperties minimum minItems minLength minProperties multipleOf pattern properties readOnly required title
  type uniqueItems xml`.split(/\s+/)
)

const typesOf = ({ type }: JsonSchema): unknown[] => [type].flat()

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b)

function mergeObjects(objects: JsonSchema[], schemaIndex: SchemaIndex): JsonSchema {
  const names = new Set(objects.flatMap(({ properties }) => Object.keys(Object(properties))))
  // A branch that is open allows anything under a name that it does not list.
  const under = (name: string): JsonSchema[] =>
    objects.flatMap(
      ({ properties, additionalProperties }) =>
        Object(properties)[name] ?? (additionalProperties === false ? [] : [{}])
    )
  const required = [...names].filter((name) =>
    objects.every((schema) => Object(schema.required ?? []).includes(name))
  )
  const isClosed = objects.every(({ additionalProperties }) => additionalProperties === false)
  return {
    properties: Object.fromEntries(
      [...names].map((name) => [name, merge(under(name), schemaIndex)])
    ),
    ...(required.length > 0 && { required }),
    ...(isClosed && { additionalProperties: false })
  }
}

/** One schema that allows all that any of these do. */
function merge(all: JsonSchema[], schemaIndex: SchemaIndex): JsonSchema {
  const [first] = all as [JsonSchema]
  if (all.every((schema) => isSame(schema, first))) return first
  // A shared schema is written out once. Where it refers to itself, anything is allowed.
  const otherSchemas: SchemaIndex = (id) =>
    all.some(({ $ref }) => `${$ref}`.split('#')[0] === id) ? [] : schemaIndex(id)
  const branches = all.map((schema) =>
    schema.$ref
      ? toSwagger2({ ...dereference(schema, schemaIndex), $id: undefined }, otherSchemas)
      : schema
  )
  if (branches.some(({ type }) => type === undefined)) return {}
  const types = [...new Set(branches.flatMap(typesOf))]
  const type = types.length > 1 ? types : types[0]
  const values = branches.map((schema) => (schema.type === 'null' ? [null] : schema.enum))
  if (values.every(Array.isArray)) return { type, enum: [...new Set(values.flat())] }

  const others = branches.filter((schema) => schema.type !== 'null')
  if (others.length === 1) return { ...others[0], type }
  const objects = branches.filter((schema) => typesOf(schema).includes('object'))
  const lists = branches.filter((schema) => typesOf(schema).includes('array'))
  return {
    type,
    ...(objects.length > 0 && mergeObjects(objects, otherSchemas)),
    ...(lists.length > 0 && {
      items: merge(
        lists.map(({ items }) => (items ?? {}) as JsonSchema),
        otherSchemas
      )
    })
  }
}

function translated(schema: JsonSchema): JsonSchema {
  const { exclusiveMinimum, exclusiveMaximum } = schema
  return {
    ...schema,
    ...('const' in schema && { enum: [schema.const] }),
    ...(schema.nullable === true &&
      schema.type !== undefined && { type: [...new Set([...typesOf(schema), 'null'])] }),
    ...(Array.isArray(schema.examples) && { example: schema.examples[0] }),
    ...(schema.patternProperties !== undefined && { additionalProperties: true }),
    ...((Array.isArray(schema.items) || schema.prefixItems !== undefined) && { items: {} }),
    ...(typeof exclusiveMinimum === 'number' && {
      minimum: exclusiveMinimum,
      exclusiveMinimum: true
    }),
    ...(typeof exclusiveMaximum === 'number' && {
      maximum: exclusiveMaximum,
      exclusiveMaximum: true
    })
  }
}

export function toSwagger2(schema: JsonSchema, schemaIndex: SchemaIndex): JsonSchema {
  const inner = mapChildren(schema, (child) =>
    isObject(child) ? toSwagger2(child, schemaIndex) : child
  )
  const known = Object.entries(translated(inner)).filter(
    ([key, value]) => value !== undefined && (KEYWORDS.has(key) || key.startsWith('x-'))
  )
  const branches = objectsIn(inner.anyOf ?? inner.oneOf)
  return { ...(branches.length > 0 && merge(branches, schemaIndex)), ...Object.fromEntries(known) }
}
