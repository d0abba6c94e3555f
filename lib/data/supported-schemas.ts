// Decides whether a response schema is safe to optimize. On rare keywords and references,
// serializers differ from the JSON Schema specification and from each other. A schema is supported
// only if it uses nothing but the features listed here, which Fastify's serializer is known to
// interpret as this folder does.
import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import {
  indexWithRoot,
  resolveRef,
  type SchemaIndex
} from '../../schemas/json-schema/references.js'
import { childrenOf, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'

const setOf = (words: string): Set<string> => new Set(words.trim().split(/\s+/))

/** Keywords that do not restrict or change a value. */
const ANNOTATIONS = setOf(`
  $comment $defs $id $schema definitions deprecated description example examples readOnly title
  writeOnly contentEncoding contentMediaType discriminator errorMessage externalDocs xml`)

/** Supported keywords whose values contain other schemas. */
const SUBSCHEMA_KEYWORDS = setOf(`
  properties patternProperties additionalProperties unevaluatedProperties propertyNames items
  additionalItems contains allOf anyOf oneOf not`)

/** The other supported keywords. */
const VALUE_KEYWORDS = setOf(`
  $ref type nullable const enum default required format pattern minLength maxLength minimum maximum
  exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems uniqueItems minProperties
  maxProperties`)

/** Matches an id, a JSON Pointer, or both. Anchors, escapes and percent signs do not match. */
const SIMPLE_REF = /^(?=.)([^#%]*)(?:#((?:\/[\w$.-]+)*))?$/

/** Returns a schema's keywords, without annotations, `x-` extensions and TypeBox's `~` keys. */
export const getRuleKeywords = (schema: JsonSchema): string[] =>
  Object.keys(schema).filter((keyword) => !ANNOTATIONS.has(keyword) && !/^(?:x-|~)/.test(keyword))

/** Returns the direct subschemas. Those under `definitions` matter only if a `$ref` uses them. */
const getSubschemas = (schema: JsonSchema): JsonSchema[] =>
  childrenOf(
    Object.fromEntries(Object.entries(schema).filter(([name]) => SUBSCHEMA_KEYWORDS.has(name)))
  )

/** A schema, with the context that is needed to resolve its `$ref`. */
interface SchemaInDocument {
  schema: JsonSchema
  /** The root schema, or the schema that the last `$ref` on the way here named by its id. */
  document: JsonSchema
  /** The nearest enclosing schema that has an `$id`. */
  base: JsonSchema
}

/** Resolves a `$ref` only if Ajv and Fastify's serializer are certain to find the same target. */
function resolveIfUnambiguous(
  { schema, document, base }: SchemaInDocument,
  index: SchemaIndex
): SchemaInDocument | undefined {
  const [ref, id] = SIMPLE_REF.exec(`${schema.$ref}`) ?? []
  // Inside a nested `$id`, the serializer reads `#` as the document, but Ajv as the nested schema.
  if (!ref || (!id && base !== document)) return undefined
  // If the enclosing `$id` is a URL or a path, only Ajv resolves a relative id against it.
  if (id && /[/:]/.test(`${base.$id}`) && !id.includes(':')) return undefined
  // If different schemas have the same id, the serializer may have picked any of them.
  const [first, ...others] = id ? index(id) : [document]
  if (others.some((other) => JSON.stringify(other) !== JSON.stringify(first))) return undefined
  const target = resolveRef(ref, base, index)
  return isObject(target?.schema) ? { ...target, schema: target.schema } : undefined
}

/**
 * Returns a `$ref` resolver for the schema, or `undefined` if the schema or anything that it refers
 * to is not supported. `shared` must index all of the scope's shared schemas.
 */
export function createResolverIfSupported(
  root: JsonSchema,
  shared: SchemaIndex
): Resolve | undefined {
  const targets = new Map<JsonSchema, JsonSchema>()
  const documentsBySchema = new Map<JsonSchema, Set<JsonSchema>>()
  const index = indexWithRoot(root, shared)

  function isSupported({ schema, document, base: outerBase }: SchemaInDocument): boolean {
    const documents = documentsBySchema.get(schema) ?? new Set()
    if (documents.has(document)) return true
    documentsBySchema.set(schema, documents.add(document))
    const hasOnlySupportedKeywords = getRuleKeywords(schema).every(
      (name) => SUBSCHEMA_KEYWORDS.has(name) || VALUE_KEYWORDS.has(name)
    )
    if (!hasOnlySupportedKeywords || `${schema.$id}`.includes('#')) return false
    const base = schema.$id === undefined ? outerBase : schema
    if ('$ref' in schema) {
      const target = resolveIfUnambiguous({ schema, document, base }, index)
      // One schema object can be part of two documents, and its `#` then has two meanings.
      if (!target || (targets.get(schema) ?? target.schema) !== target.schema) return false
      targets.set(schema, target.schema)
      if (!isSupported(target)) return false
    }
    return getSubschemas(schema).every((subschema) =>
      isSupported({ schema: subschema, document, base })
    )
  }

  return isSupported({ schema: root, document: root, base: root })
    ? (schema) => targets.get(schema)
    : undefined
}
