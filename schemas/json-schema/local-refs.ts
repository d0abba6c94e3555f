// Inlines local references such as `#/definitions/user`. In those, `#` means the root schema, so
// they would stop resolving once the user's schema is nested inside an envelope.
import { isObject } from '../declaration/template.js'
import { resolveRef } from './references.js'
import { type JsonSchema, mapChildren } from './schema-tools.js'

let lastGeneratedId = 0

const isLocalRef = (ref: unknown): ref is string => typeof ref === 'string' && /^#(\/|$)/.test(ref)

function hasLocalRef(node: unknown, matches: (ref: string) => boolean = () => true): boolean {
  if (!isObject(node)) return false
  if (isLocalRef(node.$ref) && matches(node.$ref)) return true
  return Object.values(node).some((child) => hasLocalRef(child, matches))
}

function inlineLocalRefs(schema: JsonSchema, root: JsonSchema): JsonSchema {
  const inProgress = new Set<JsonSchema>()
  const recursiveIds = new Map<JsonSchema, string>()

  const resolvesInRoot = (ref: string): boolean =>
    ref !== '#' && resolveRef(ref, root)?.schema !== undefined

  function visit(node: unknown): unknown {
    if (!isObject(node)) return node
    // In JSON Schema, a nested schema with an `$id` is the root for the references inside it.
    // Fastify's serializer still looks in the outer root, so the outer root wins if it has the
    // target.
    const isNestedRoot =
      node !== root && typeof node.$id === 'string' && !hasLocalRef(node, resolvesInRoot)
    if (isNestedRoot) return withoutLocalRefs(node)
    if (!isLocalRef(node.$ref)) return mapChildren(node, visit)
    const target = resolveRef(node.$ref, root)?.schema
    if (!isObject(target)) return target === true ? {} : node
    const { $ref: _, ...siblings } = node
    return { ...inlineTarget(target), ...mapChildren(siblings, visit) }
  }

  function inlineTarget(target: JsonSchema): JsonSchema {
    // A recursive schema cannot be inlined in full. Its first copy gets an `$id` to refer to.
    if (inProgress.has(target) && !recursiveIds.has(target)) {
      const id = (target.$id as string | undefined) ?? `EnvelopeLocal${++lastGeneratedId}`
      recursiveIds.set(target, id)
    }
    if (recursiveIds.has(target)) return { $ref: recursiveIds.get(target) }
    inProgress.add(target)
    const { $id: _id, definitions: _definitions, $defs: _defs, ...keywords } = target
    const copy = visit(keywords) as JsonSchema
    inProgress.delete(target)
    return recursiveIds.has(target) ? { ...copy, $id: recursiveIds.get(target) } : copy
  }

  return inlineTarget(schema)
}

/**
 * Returns a copy of `schema` with its local references inlined, or `schema` itself if it has none.
 * `root` is the schema that `#` refers to.
 */
export function withoutLocalRefs(schema: JsonSchema, root = schema): JsonSchema {
  return hasLocalRef(schema) ? inlineLocalRefs(schema, root) : schema
}
