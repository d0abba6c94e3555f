import { type TSchema, Type } from '@sinclair/typebox'
import { isObject } from '../declaration/template.js'
import { dereference } from './dereference.js'
import type { SchemaIndex } from './references.js'
import { anyOf, type JsonSchema, mapChildren, objectsIn } from './schema-tools.js'

/** A copy in which each reference to `whole` is `whole` itself, whose id would otherwise be lost. */
function unrolled(node: unknown, whole: JsonSchema): unknown {
  if (!isObject(node)) return node
  return node.$ref === whole.$id ? whole : mapChildren(node, (child) => unrolled(child, whole))
}

/**
 * The schema of `own` with the members of `spread` in it. The keys of `own` win.
 * Unless `isSure`, there may be nothing to spread.
 */
export function withSpread(
  own: JsonSchema,
  spread: JsonSchema,
  isSure: boolean,
  schemaIndex?: SchemaIndex
): TSchema {
  const target = dereference(spread, schemaIndex)
  const source = (target === spread && spread.$id ? unrolled(spread, spread) : target) as JsonSchema
  const branches = objectsIn(source.anyOf ?? source.oneOf)
  if (branches.length && !source.properties) {
    return anyOf(
      branches.map((branch) =>
        branch.type === 'null' ? own : withSpread(own, branch, isSure, schemaIndex)
      )
    )
  }
  const parts = [source, ...objectsIn(source.allOf).map((part) => dereference(part, schemaIndex))]
  const ownProperties = own.properties as JsonSchema
  const isFree = (name: string): boolean => !Object.hasOwn(ownProperties, name)
  const added = parts
    .flatMap(({ properties }) => Object.entries(Object(properties)))
    .filter(([name]) => isFree(name))
  const mayBeNull = source.nullable === true || [source.type].flat().includes('null')
  const demanded =
    isSure && !mayBeNull ? parts.flatMap(({ required }) => (required ?? []) as string[]) : []
  const required = [...new Set([...((own.required ?? []) as string[]), ...demanded.filter(isFree)])]
  const { required: _, ...schema } = Type.Object({
    ...ownProperties,
    ...Object.fromEntries(added)
  } as Record<string, TSchema>)
  // A pattern could match a key of `own`, so such members are described as any others.
  const others = source.patternProperties ? true : source.additionalProperties
  return {
    ...schema,
    ...(required.length > 0 && { required }),
    ...(others !== undefined && { additionalProperties: others })
  } as TSchema
}
