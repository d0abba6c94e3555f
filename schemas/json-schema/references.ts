import { isObject } from '../declaration/template.js'
import { childrenOf, type FindSchema, type JsonSchema, pointAt } from './schema-tools.js'

/** Gives what a schema's `$ref` points to, if that can be found. */
export type Resolve = (schema: JsonSchema) => JsonSchema | undefined

/** Follows the references in `root` and in the shared schemas that it leads to. */
export function createResolver(root: JsonSchema, find?: FindSchema): Resolve {
  const byId = new Map<string, JsonSchema>()
  /** For each schema, the one that its `#` means. */
  const bases = new Map<JsonSchema, JsonSchema>()

  function index(schema: JsonSchema, outer: JsonSchema): void {
    if (bases.has(schema)) return
    const id = typeof schema.$id === 'string' ? schema.$id.replace(/#$/, '') : undefined
    const base = id && !id.startsWith('#') ? schema : outer
    if (id) byId.set(id, schema)
    bases.set(schema, base)
    for (const child of childrenOf(schema)) index(child, base)
  }

  function documentAt(id: string): JsonSchema | undefined {
    const found = byId.get(id) ?? find?.(id)
    if (!isObject(found)) return undefined
    index(found, found)
    return found
  }

  index(root, root)
  return (schema) => {
    if (typeof schema.$ref !== 'string') return undefined
    const [id, fragment = ''] = schema.$ref.split('#')
    const document = id ? documentAt(id) : bases.get(schema)
    const isAnchor = fragment !== '' && !fragment.startsWith('/')
    const target = isAnchor ? byId.get(`#${fragment}`) : pointAt(document, fragment)
    return isObject(target) ? target : undefined
  }
}
