import { type TSchema, Type } from '@sinclair/typebox'
import type { DataShape } from '../declaration/template.js'
import { dereference } from './dereference.js'
import type { SchemaIndex } from './references.js'
import { anyOf, type JsonSchema } from './schema-tools.js'

const listOf = (item: unknown): TSchema => Type.Array(item as TSchema)

function typesOf(schema: JsonSchema): string[] | undefined {
  const type = schema.type ?? (schema.properties ? 'object' : undefined)
  if (type === undefined) return undefined
  return [type as string | string[], schema.nullable ? 'null' : []].flat()
}

/** The schema of `data` in a format that puts lone values in a list. */
export function shapeData(data: JsonSchema, shape: DataShape, schemaIndex?: SchemaIndex): unknown {
  const kept = [...shape.split('|'), 'null']
  const target = dereference(data, schemaIndex)
  const types = typesOf(target)
  const branches = (target.anyOf ?? target.oneOf) as JsonSchema[] | undefined

  if (types?.every((type) => kept.includes(type))) return data
  if (types && !types.some((type) => kept.includes(type))) return listOf(data)
  // Under an id, the branches may refer to the union, which must then stay as it is.
  if (!types && branches && !target.$id) {
    return anyOf(branches.map((branch) => shapeData(branch, shape, schemaIndex)))
  }
  const asItIs = kept
    .filter((type) => !types || types.includes(type))
    .map((type) => (type === 'array' ? listOf({}) : { type }))
  return anyOf([listOf(data), ...asItIs])
}
