import { isObject } from '../declaration/template.js'
import { resolveRef } from './references.js'
import { type JsonSchema, mapChildren } from './schema-tools.js'

const DEFINITIONS = ['definitions', '$defs']

let lastId = 0

function inline(schema: JsonSchema, root: JsonSchema): JsonSchema {
  const open = new Set<JsonSchema>()
  const ids = new Map<JsonSchema, string>()

  const isInRoot = (ref: string): boolean =>
    ref !== '#' && resolveRef(ref, root)?.schema !== undefined

  function visit(node: unknown): unknown {
    if (!isObject(node)) return node
    // A schema with an id of its own is the root of the references inside it. Fastify's serializer
    // looks in the outer one all the same, so that wins where it has the target.
    const isRoot = node !== root && typeof node.$id === 'string' && !hasLocalRef(node, isInRoot)
    if (isRoot) return withoutLocalRefs(node)
    if (!isLocal(node.$ref)) return mapChildren(node, visit)
    const target = resolveRef(node.$ref, root)?.schema
    if (!isObject(target)) return target === true ? {} : node
    const { $ref: _, ...siblings } = node
    return { ...expand(target), ...mapChildren(siblings, visit) }
  }

  function expand(target: JsonSchema): JsonSchema {
    // Recursion cannot be written out, so such a schema gets an id and is referred to by that.
    if (open.has(target) && !ids.has(target)) {
      ids.set(target, (target.$id as string | undefined) ?? `EnvelopeLocal${++lastId}`)
    }
    if (ids.has(target)) return { $ref: ids.get(target) }
    open.add(target)
    const bare = { ...target }
    for (const key of [...DEFINITIONS, '$id']) delete bare[key]
    const copy = visit(bare) as JsonSchema
    open.delete(target)
    return ids.has(target) ? { ...copy, $id: ids.get(target) } : copy
  }

  return expand(schema)
}

const isLocal = (ref: unknown): ref is string => typeof ref === 'string' && /^#(\/|$)/.test(ref)

function hasLocalRef(node: unknown, counts: (ref: string) => boolean = () => true): boolean {
  if (!isObject(node)) return false
  const isOwn = isLocal(node.$ref) && counts(node.$ref)
  return isOwn || Object.values(node).some((child) => hasLocalRef(child, counts))
}

/**
 * The same schema without `#/…` references, which stop resolving once it is nested in an envelope.
 * The original is never changed, and is returned itself if it has none.
 */
export function withoutLocalRefs(schema: JsonSchema, root = schema): JsonSchema {
  return hasLocalRef(schema) ? inline(schema, root) : schema
}
