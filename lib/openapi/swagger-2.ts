// Converts JSON Schema to the subset that Swagger 2 supports, which has no unions. Whatever cannot
// be expressed is made less strict, so that every real response still matches the result.
import { isObject } from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { type JsonSchema, mapChildren, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import { CODE_HEADER } from '../failure/code-header.js'

const SUPPORTED_KEYWORDS = new Set(
  `$id $ref additionalProperties allOf default description enum example exclusiveMaximum
  exclusiveMinimum format items maximum maxItems maxLength maxProperties minimum minItems minLength
  minProperties multipleOf pattern properties readOnly required title type uniqueItems
  xml`.split(/\s+/)
)

const typesOf = ({ type }: JsonSchema): unknown[] => [type].flat()

const isSameJson = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b)

function mergeObjects(objects: JsonSchema[], schemaIndex: SchemaIndex): JsonSchema {
  const names = new Set(objects.flatMap(({ properties }) => Object.keys(Object(properties))))
  // A branch without `additionalProperties: false` allows any value for a name that it omits.
  const schemasOfProperty = (name: string): JsonSchema[] =>
    objects.flatMap(
      ({ properties, additionalProperties }) =>
        Object(properties)[name] ?? (additionalProperties === false ? [] : [{}])
    )
  const required = [...names].filter((name) =>
    objects.every((schema) => Object(schema.required ?? []).includes(name))
  )
  const forbidsOtherKeys = objects.every((schema) => schema.additionalProperties === false)
  return {
    properties: Object.fromEntries(
      [...names].map((name) => [name, mergeUnion(schemasOfProperty(name), schemaIndex)])
    ),
    ...(required.length > 0 && { required }),
    ...(forbidsOtherKeys && { additionalProperties: false })
  }
}

/** Returns one schema that accepts every value that any of `schemas` accepts. */
function mergeUnion(schemas: JsonSchema[], schemaIndex: SchemaIndex): JsonSchema {
  const [first] = schemas as [JsonSchema]
  if (schemas.every((schema) => isSameJson(schema, first))) return first
  // Referenced schemas are inlined in order to merge them. Hiding them from the index afterwards
  // ends any recursion: a nested union that refers to the same shared schema allows any value.
  const remainingIndex: SchemaIndex = (id) =>
    schemas.some(({ $ref }) => `${$ref}`.split('#')[0] === id) ? [] : schemaIndex(id)
  const branches = schemas.map((schema) =>
    schema.$ref
      ? toSwagger2({ ...dereference(schema, schemaIndex), $id: undefined }, remainingIndex)
      : schema
  )
  if (branches.some(({ type }) => type === undefined)) return {}
  const types = [...new Set(branches.flatMap(typesOf))]
  const type = types.length > 1 ? types : types[0]
  const enums = branches.map((schema) => (schema.type === 'null' ? [null] : schema.enum))
  if (enums.every(Array.isArray)) return { type, enum: [...new Set(enums.flat())] }

  const nonNull = branches.filter((schema) => schema.type !== 'null')
  if (nonNull.length === 1) return { ...nonNull[0], type }
  const objects = branches.filter((schema) => typesOf(schema).includes('object'))
  const itemSchemas = branches
    .filter((schema) => typesOf(schema).includes('array'))
    .map(({ items }) => (items ?? {}) as JsonSchema)
  return {
    type,
    ...(objects.length > 0 && mergeObjects(objects, remainingIndex)),
    ...(itemSchemas.length > 0 && { items: mergeUnion(itemSchemas, remainingIndex) })
  }
}

/** Adds the nearest Swagger 2 equivalent of each newer keyword. */
function withSwagger2Keywords(schema: JsonSchema): JsonSchema {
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

/** Removes a declared error's label. Without `writeOnly`, it would look like part of the body. */
function withoutCodeLabel(schema: JsonSchema): JsonSchema {
  const { [CODE_HEADER]: label, ...properties } = Object(schema.properties)
  return label?.writeOnly ? { ...schema, properties } : schema
}

export function toSwagger2(schema: JsonSchema, schemaIndex: SchemaIndex): JsonSchema {
  const converted = mapChildren(withoutCodeLabel(schema), (child) =>
    isObject(child) ? toSwagger2(child, schemaIndex) : child
  )
  const supported = Object.entries(withSwagger2Keywords(converted)).filter(
    ([key, value]) => value !== undefined && (SUPPORTED_KEYWORDS.has(key) || key.startsWith('x-'))
  )
  const branches = objectsIn(converted.anyOf ?? converted.oneOf)
  return {
    ...(branches.length > 0 && mergeUnion(branches, schemaIndex)),
    ...Object.fromEntries(supported)
  }
}
