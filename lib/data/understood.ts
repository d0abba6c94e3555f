import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import {
  indexWithRoot,
  resolveRef,
  type SchemaIndex
} from '../../schemas/json-schema/references.js'
import { childrenOf, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'

// Serializers differ from the specification, and from each other, on the rarer keywords and
// references. These lists hold what is known to mean the same to Fastify's as it does here.

const setOf = (words: string): Set<string> => new Set(words.trim().split(/\s+/))

/** Keywords that say nothing of what a value may be. */
const ANNOTATIONS = setOf(`
  $comment $defs $id $schema definitions deprecated description example examples readOnly title
  writeOnly contentEncoding contentMediaType discriminator errorMessage externalDocs xml`)

const HOLDERS = setOf(`
  properties patternProperties additionalProperties unevaluatedProperties propertyNames items
  additionalItems contains allOf anyOf oneOf not`)

const PLAIN_RULES = setOf(`
  $ref type nullable const enum default required format pattern minLength maxLength minimum maximum
  exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems uniqueItems minProperties maxProperties`)

/** An id, a pointer of plain names, or both. No anchor, escape or percent sign. */
const PLAIN_REFERENCE = /^(?=.)([^#%]*)(?:#((?:\/[\w$.-]+)*))?$/

/** The keywords of a schema that decide something. */
export const rulesOf = (schema: JsonSchema): string[] =>
  Object.keys(schema).filter((keyword) => !ANNOTATIONS.has(keyword) && !/^(?:x-|~)/.test(keyword))

/** The schemas under the keywords that decide something. */
const partsOf = (schema: JsonSchema): JsonSchema[] =>
  childrenOf(Object.fromEntries(Object.entries(schema).filter(([name]) => HOLDERS.has(name))))

/** A schema, the document that it was reached through, and the nearest schema around it that has an id. */
interface Position {
  schema: JsonSchema
  document: JsonSchema
  base: JsonSchema
}

/** Resolves a reference only if Ajv and Fastify's serializer are sure to find the same target. */
function resolveIfUnambiguous(
  { schema, document, base }: Position,
  index: SchemaIndex
): Position | undefined {
  const [ref, id] = PLAIN_REFERENCE.exec(`${schema.$ref}`) ?? []
  // Under an inner id, `#` is the document to the serializer, and that inner schema to Ajv.
  if (!ref || (!id && base !== document)) return undefined
  // Under an id that is a path, only Ajv reads a name as relative to that path.
  if (id && /[/:]/.test(`${base.$id}`) && !id.includes(':')) return undefined
  // Different schemas with one id leave it open which of them the serializer picked.
  const [named, ...others] = id ? index(id) : [document]
  if (others.some((other) => JSON.stringify(other) !== JSON.stringify(named))) return undefined
  const target = resolveRef(ref, base, index)
  return isObject(target?.schema) ? { ...target, schema: target.schema } : undefined
}

/**
 * Follows the references in a schema, if every keyword and reference that it leads to is understood.
 * `shared` holds all of the scope's schemas, since any of them may have an id that it names.
 */
export function resolverIfUnderstood(root: JsonSchema, shared: SchemaIndex): Resolve | undefined {
  const targets = new Map<JsonSchema, JsonSchema>()
  const visited = new Map<JsonSchema, Set<JsonSchema>>()
  const index = indexWithRoot(root, shared)

  function isUnderstood({ schema, document, base: outer }: Position): boolean {
    const documents = visited.get(schema) ?? new Set()
    if (documents.has(document)) return true
    visited.set(schema, documents.add(document))
    const isKnown = rulesOf(schema).every((name) => HOLDERS.has(name) || PLAIN_RULES.has(name))
    if (!isKnown || `${schema.$id}`.includes('#')) return false
    const base = schema.$id === undefined ? outer : schema
    if ('$ref' in schema) {
      const place = resolveIfUnambiguous({ schema, document, base }, index)
      // One object may stand in two documents, and its `#` then means two things.
      if (!place || (targets.get(schema) ?? place.schema) !== place.schema) return false
      targets.set(schema, place.schema)
      if (!isUnderstood(place)) return false
    }
    return partsOf(schema).every((part) => isUnderstood({ schema: part, document, base }))
  }

  return isUnderstood({ schema: root, document: root, base: root })
    ? (schema) => targets.get(schema)
    : undefined
}
