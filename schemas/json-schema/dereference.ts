// Replaces a schema that is a `$ref` with its target, in a form that can be used somewhere else.
import { isObject } from '../declaration/template.js'
import { withoutLocalRefs } from './local-refs.js'
import { EMPTY_INDEX, hasOwnBaseUri, resolveRef, type SchemaIndex } from './references.js'
import { type JsonSchema, mapChildren } from './schema-tools.js'

/** A schema, and the schema that `#` means in the references inside it. */
export interface LocatedSchema {
  schema: JsonSchema
  base: JsonSchema
}

/**
 * Follows a chain of references to its end. It stops at a cycle, or at a target that is not found.
 */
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
    isObject(child) && !hasOwnBaseUri(child) ? withAbsoluteRefs(child, id) : child
  )
  // References to an anchor now lead to the shared schema, and Swagger 2 rejects a nested `$id`.
  if (!hasOwnBaseUri(copy)) delete copy.$id
  const isLocal = typeof copy.$ref === 'string' && copy.$ref.startsWith('#')
  return isLocal ? { ...copy, $ref: id + copy.$ref } : copy
}

/**
 * Returns the schema in a form whose references still resolve outside the document that it is in.
 */
export function withPortableRefs({ schema, base }: LocatedSchema, index: SchemaIndex): JsonSchema {
  if (schema !== base && hasOwnBaseUri(schema)) return schema
  const [id = ''] = `${base.$id}`.split('#')
  const isShared = hasOwnBaseUri(base) && index(id).includes(base)
  // A shared document may be large, so its parts are referred to and not copied in.
  return isShared ? withAbsoluteRefs(schema, id) : withoutLocalRefs(schema, base)
}

/** Returns the target of a schema that is a reference, and any other schema as it is. */
export function dereference(schema: JsonSchema, index: SchemaIndex = EMPTY_INDEX): JsonSchema {
  const target = followRefs({ schema, base: schema }, index)
  return target.schema === schema ? schema : withPortableRefs(target, index)
}

/** Returns a copy of `node` in which each reference to the `$id` of `root` is `root` itself. */
function inlineRefsTo(root: JsonSchema, node: unknown): unknown {
  if (!isObject(node)) return node
  if (node.$ref === root.$id || node.$ref === `${root.$id}#`) return root
  return mapChildren(node, (child) => inlineRefsTo(root, child))
}

/**
 * Returns a copy of a schema, or of its target if it is a reference, that the caller may change or
 * take apart. The copy has no `$id`, and its recursive references still lead to the original.
 */
export function toEditableSchema(schema: JsonSchema, index?: SchemaIndex): JsonSchema {
  const source = withoutLocalRefs(schema)
  const target = dereference(source, index)
  if (target !== source) {
    // The target's references point into the shared schema, which keeps the id and definitions.
    const { $id: _id, definitions: _definitions, $defs: _defs, ...copy } = target
    return copy
  }
  // No shared schema has this id, so the original is nested in the copy to keep the id defined.
  const { $id: _id, ...copy } = source
  return source.$id ? (inlineRefsTo(source, copy) as JsonSchema) : copy
}
