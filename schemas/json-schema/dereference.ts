// Replaces a schema that is a `$ref` with its target, in a form that can be used somewhere else.
import { isObject } from '../declaration/template.js'
import { withoutLocalRefs } from './local-refs.js'
import { EMPTY_INDEX, resolveRef, type SchemaIndex, startsBase } from './references.js'
import { type JsonSchema, mapChildren } from './schema-tools.js'

/** A schema, and the schema that `#` means in the references inside it. */
export interface LocatedSchema {
  schema: JsonSchema
  base: JsonSchema
}

/** Follows a chain of references to its end. It stops at a cycle, or at a target that is not found. */
export function followRefs(start: LocatedSchema, index: SchemaIndex): LocatedSchema {
  const visited = new Set<JsonSchema>()
  let { schema, base } = start
  while (typeof schema.$ref === 'string' && !visited.has(schema)) {
    visited.add(schema)
    const target = resolveRef(schema.$ref, base, index)
    if (!isObject(target?.schema)) break
    schema = target.schema
    base = target.base
  }
  return { schema, base }
}

/** Rewrites each `#/definitions/x` inside a schema as `<id>#/definitions/x`. */
function withAbsoluteRefs(schema: JsonSchema, id: string): JsonSchema {
  const copy = mapChildren(schema, (child) =>
    isObject(child) && !startsBase(child) ? withAbsoluteRefs(child, id) : child
  )
  const isLocal = typeof copy.$ref === 'string' && copy.$ref.startsWith('#')
  return isLocal ? { ...copy, $ref: id + copy.$ref } : copy
}

/** Returns the schema in a form whose references still resolve outside the document that it is in. */
export function detach({ schema, base }: LocatedSchema, index: SchemaIndex): JsonSchema {
  if (schema !== base && startsBase(schema)) return schema
  const [id = ''] = `${base.$id}`.split('#')
  const isShared = startsBase(base) && index(id).includes(base)
  // A shared document may be large, so its parts are referred to and not copied in.
  return isShared ? withAbsoluteRefs(schema, id) : withoutLocalRefs(schema, base)
}

/** Returns the target of a schema that is a reference, and any other schema as it is. */
export function dereference(schema: JsonSchema, index: SchemaIndex = EMPTY_INDEX): JsonSchema {
  const target = followRefs({ schema, base: schema }, index)
  return target.schema === schema ? schema : detach(target, index)
}
