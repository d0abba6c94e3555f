// The package's only resolver of `$ref`. json-schema-ref-resolver and json-schema-traverse cannot
// replace it, because they miss escaped pointers and `prefixItems`.
import { isObject } from '../declaration/template.js'
import { childrenOf, type JsonSchema } from './schema-tools.js'

/** Returns every schema that has this `$id`. Top-level schemas come before nested ones. */
export type SchemaIndex = (id: string) => readonly JsonSchema[]

export const EMPTY_INDEX: SchemaIndex = () => []

/** What a `$ref` points to. */
export interface RefTarget {
  schema: unknown
  /** The schema that the reference names, in which its pointer or anchor was looked up. */
  document: JsonSchema
  /** The schema that `#` means inside the target: the nearest one around it that has an `$id`. */
  base: JsonSchema
}

/** Returns the schema that this schema's `$ref` points to, if it has one that can be found. */
export type Resolve = (schema: JsonSchema) => JsonSchema | undefined

const idOf = ({ $id }: JsonSchema): string | undefined =>
  typeof $id === 'string' ? $id.replace(/#$/, '') : undefined

/**
 * Whether `#` means this schema in the references inside it. An `$id` such as `#name` is only an
 * anchor.
 */
export const hasOwnBaseUri = ({ $id }: JsonSchema): boolean =>
  typeof $id === 'string' && /^[^#]/.test($id)

const nestedWithIdCache = new WeakMap<JsonSchema, JsonSchema[]>()

/**
 * The schemas inside a document that have an `$id`. A document is traversed once, however many
 * scopes share it.
 */
function nestedWithId(document: JsonSchema): JsonSchema[] {
  let nested = nestedWithIdCache.get(document)
  if (!nested) {
    const all = new Set([document])
    for (const schema of all) {
      for (const child of childrenOf(schema)) all.add(child)
    }
    nested = [...all].slice(1).filter(idOf)
    nestedWithIdCache.set(document, nested)
  }
  return nested
}

function groupById(documents: JsonSchema[]): Map<string | undefined, JsonSchema[]> {
  const byId = new Map<string | undefined, JsonSchema[]>()
  for (const schema of [...documents, ...documents.flatMap(nestedWithId)]) {
    const id = idOf(schema)
    const group = byId.get(id)
    if (group) group.push(schema)
    else byId.set(id, [schema])
  }
  return byId
}

/**
 * Indexes documents by `$id`. They are loaded at the first look-up, since many routes make none.
 */
export function createSchemaIndex(loadDocuments: () => unknown[]): SchemaIndex {
  let byId: Map<string | undefined, JsonSchema[]> | undefined
  return (id) => {
    byId ??= groupById(loadDocuments().filter(isObject))
    return byId.get(id) ?? []
  }
}

/** An index of the ids inside `root`, and then those of `shared`. */
export function indexWithRoot(root: JsonSchema, shared: SchemaIndex): SchemaIndex {
  const own = createSchemaIndex(() => [root])
  return (id) => [...own(id), ...shared(id)]
}

function decodePointerToken(token: string): string {
  try {
    return decodeURIComponent(token).replaceAll('~1', '/').replaceAll('~0', '~')
  } catch {
    return token
  }
}

function followPointer(document: JsonSchema, pointer: string): RefTarget {
  let schema: unknown = document
  let base = document
  for (const token of pointer.split('/').slice(1)) {
    // As in Fastify's serializer, a key that literally contains the escapes is tried first.
    schema = Object(schema)[token] ?? Object(schema)[decodePointerToken(token)]
    if (isObject(schema) && hasOwnBaseUri(schema)) base = schema
  }
  return { schema, document, base }
}

/**
 * Resolves a reference: `user#`, `api#/definitions/user`, `#/definitions/user` or `#anchor`.
 * `base` is the schema that `#` means where the reference is written.
 */
export function resolveRef(
  ref: string,
  base: JsonSchema,
  index: SchemaIndex = EMPTY_INDEX
): RefTarget | undefined {
  const [id, fragment = ''] = ref.split('#')
  const document = id ? index(id)[0] : base
  if (!document) return undefined
  if (fragment === '' || fragment.startsWith('/')) return followPointer(document, fragment)
  const anchored = [document, ...nestedWithId(document)].find(({ $id }) => $id === `#${fragment}`)
  return { schema: anchored, document, base: document }
}

/** Creates a function that resolves the `$ref` of any schema inside `root`, or reached from it. */
export function createResolver(root: JsonSchema, shared: SchemaIndex): Resolve {
  const index = indexWithRoot(root, shared)
  const bases = new Map<JsonSchema, JsonSchema>()

  function recordBases(schema: JsonSchema, outerBase: JsonSchema): void {
    if (bases.has(schema)) return
    const base = hasOwnBaseUri(schema) ? schema : outerBase
    bases.set(schema, base)
    for (const child of childrenOf(schema)) recordBases(child, base)
  }

  recordBases(root, root)
  return (schema) => {
    if (typeof schema.$ref !== 'string') return undefined
    const target = resolveRef(schema.$ref, bases.get(schema) as JsonSchema, index)
    if (!isObject(target?.schema)) return undefined
    recordBases(target.schema, target.base)
    return target.schema
  }
}
