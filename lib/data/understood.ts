import { isObject } from '../../schemas/declaration/template.js'
import type { Resolve } from '../../schemas/json-schema/references.js'
import { childrenOf, type JsonSchema, pointAt } from '../../schemas/json-schema/schema-tools.js'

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

/** Every schema that has an id, at any depth. */
function indexIds(documents: JsonSchema[]): Map<string, JsonSchema[]> {
  const byId = new Map<string, JsonSchema[]>()
  const all = new Set(documents)
  for (const schema of all) {
    const { $id } = schema
    if (typeof $id === 'string') byId.set($id, [...(byId.get($id) ?? []), schema])
    for (const child of childrenOf(schema)) all.add(child)
  }
  return byId
}

/** A schema, the document that it was reached through, and the nearest schema around it that has an id. */
type Place = [schema: JsonSchema, document: JsonSchema, base: JsonSchema]

function placeOfTarget(
  [schema, document, base]: Place,
  byId: Map<string, JsonSchema[]>
): Place | undefined {
  const [isPlain, id, pointer = ''] = PLAIN_REFERENCE.exec(`${schema.$ref}`) ?? []
  // Under an inner id, `#` is the document to the serializer, and that inner schema to Ajv.
  if (!isPlain || (!id && base !== document)) return undefined
  // Under an id that is a path, Ajv alone reads a name as relative to it.
  if (id && /[/:]/.test(`${base.$id}`) && !id.includes(':')) return undefined
  const [named, ...namesakes] = [id ? byId.get(id) : document].flat()
  if (!named || namesakes.some((other) => JSON.stringify(other) !== JSON.stringify(named)))
    return undefined
  const steps = pointer.split('/').map((_, index, all) => all.slice(0, index + 1).join('/'))
  const passed = steps.map((step) => pointAt(named, step)).filter(isObject)
  if (passed.length < steps.length) return undefined
  const inner = passed.findLast((step) => typeof step.$id === 'string')
  return [passed.at(-1) as JsonSchema, named, inner ?? named]
}

/**
 * Follows the references in a schema, if every keyword and reference that it leads to is understood.
 * `shared` holds all of the scope's schemas, since any of them may have an id that it names.
 */
export function resolverIfUnderstood(root: JsonSchema, shared: JsonSchema[]): Resolve | undefined {
  const targets = new Map<JsonSchema, JsonSchema>()
  const visited = new Map<JsonSchema, Set<JsonSchema>>()
  let byId: Map<string, JsonSchema[]> | undefined

  function isUnderstood([schema, document, outer]: Place): boolean {
    const documents = visited.get(schema) ?? new Set()
    if (documents.has(document)) return true
    visited.set(schema, documents.add(document))
    const isKnown = rulesOf(schema).every((name) => HOLDERS.has(name) || PLAIN_RULES.has(name))
    if (!isKnown || `${schema.$id}`.includes('#')) return false
    const base = schema.$id === undefined ? outer : schema
    if ('$ref' in schema) {
      byId ??= indexIds([root, ...shared])
      const place = placeOfTarget([schema, document, base], byId)
      // One object may stand in two documents, and its `#` then means two things.
      if (!place || (targets.get(schema) ?? place[0]) !== place[0]) return false
      targets.set(schema, place[0])
      if (!isUnderstood(place)) return false
    }
    return partsOf(schema).every((part) => isUnderstood([part, document, base]))
  }

  return isUnderstood([root, root, root]) ? (schema) => targets.get(schema) : undefined
}
