import { isObject } from '../declaration/template.js'
import { jur } from '../formats/jur.js'
import { bodySchema } from './body-schema.js'
import { withoutLocalRefs } from './local-refs.js'
import {
  contentOf,
  extend,
  isJsonType,
  isNonJsonSchema,
  type JsonSchema,
  mapValues,
  unwrapFluentSchema
} from './schema-tools.js'

// Registered, so that the mark holds between the `import` and `require` builds.
const DECLARED = Symbol.for('fastify-envelope.declared')

// Built once and shared: an application may call `envelope()` thousands of times as it starts.
const FRAME = bodySchema(jur, 'success')
const FRAME_KEYWORDS = Object.keys(FRAME)

// A copy loses the symbol, and so does a shared schema. This second mark is plain JSON Schema.
export const TITLES = { plain: 'EnvelopeDebug', paged: 'PagedEnvelopeDebug' }
const DEBUG = mapValues(TITLES, (title) => ({ ...FRAME.properties.debug, title }))

interface Declaration {
  data: unknown
  /** The envelope's own keywords. Any other was added by the user, with a spread. */
  keywords: string[]
  paged: boolean
}

const declarationOf = (schema: unknown): Declaration | undefined =>
  (schema as { [DECLARED]?: Declaration } | undefined)?.[DECLARED]

export const isEnvelope = (schema: unknown): boolean => declarationOf(schema) !== undefined

export const isPaged = (schema: unknown): boolean => declarationOf(schema)?.paged === true

/** The data schema inside `envelope()`, or any other schema as it is. */
export function dataSchemaOf(schema: unknown): unknown {
  const declaration = declarationOf(schema)
  if (!declaration) return schema
  const { data, keywords } = declaration
  if (Object.keys(schema as object).length === keywords.length) return data
  const added = Object.entries(schema as object).filter(([key]) => !keywords.includes(key))
  return { ...(data as object), ...Object.fromEntries(added) }
}

function jsonDataIn(data: JsonSchema): JsonSchema | undefined {
  const content = contentOf(data)
  const json = content
    ? Object.entries(content).find(([type]) => isJsonType(type))?.[1].schema
    : data
  return isNonJsonSchema(json) ? undefined : (json as JsonSchema | undefined)
}

/**
 * Declares a response as an envelope around `data`. The result is a TypeBox schema of the whole
 * body, which takes the format of the route's scope. To a type provider it is `data` itself.
 * `paged` tells OpenAPI that the route answers with `paging`.
 *
 * @example
 * app.get('/users/:id', { schema: { response: { 200: envelope(User) } } }, findUser)
 */
export function envelope<const Data extends object>(
  data: Data,
  options?: { paged?: boolean | undefined }
): Data
// The form that `schemas.map(envelope)` takes.
export function envelope<Data extends object>(data: Data): Data
export function envelope<Data extends object>(data: Data, options?: { paged?: boolean }): Data {
  const paged = options?.paged === true
  if (isEnvelope(data)) return paged ? envelope(dataSchemaOf(data) as Data, options) : data
  if (!isObject(data)) {
    throw Object.assign(new TypeError(`envelope() takes the schema of the data, not ${data}`), {
      code: 'FST_ENVELOPE_BAD_SCHEMA'
    })
  }
  if (isNonJsonSchema(data)) {
    // Its serializer must never be handed JSON Schema, so it stays itself and only gains the mark.
    return Object.assign(Object.create(data), { [DECLARED]: { data, keywords: [], paged } })
  }
  const schema = unwrapFluentSchema(data) as JsonSchema
  const inner = withoutLocalRefs(jsonDataIn(schema) ?? FRAME.properties.data)
  const whole = extend(FRAME, {
    properties: extend(FRAME.properties, { data: inner, debug: paged ? DEBUG.paged : DEBUG.plain })
  })
  const declaration: Declaration = { data: schema, keywords: FRAME_KEYWORDS, paged }

  // No hook sees a route declared after an un-awaited `register`. Fastify compiles a schema's
  // `content` map in place of the schema, so with this one it still serializes the data alone.
  // It is not enumerable, which hides it from JSON Schema tools. The inherited key serves
  // @fastify/response-validation, which knows no wildcard, without being compiled a second time.
  const media = { schema }
  const content =
    contentOf(schema) ??
    Object.assign(Object.create({ 'application/json': media }), { '*/*': media })
  Object.defineProperty(whole, 'content', { value: content })
  return Object.assign(whole, { [DECLARED]: declaration }) as Data
}
