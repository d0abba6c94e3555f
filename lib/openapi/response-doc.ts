// Defines the description of one response, and converts it to the form that @fastify/swagger
// expects in `schema.response`, for OpenAPI 3 or for Swagger 2.
import { isObject } from '../../schemas/declaration/template.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import {
  anyOf,
  type JsonSchema,
  mapChildren,
  mapValues
} from '../../schemas/json-schema/schema-tools.js'
import { CODE_HEADER } from '../failure/code-header.js'
import type { Body } from './failure-bodies.js'
import { toSwagger2 } from './swagger-2.js'

export const JSON_MEDIA_TYPE = 'application/json'

/** What a route sends with one status code, independent of the document's version. */
export interface ResponseDoc {
  description: string
  headers: object | undefined
  /** The codes of this status's declared errors, encoded as in the `X-Error-Code` header. */
  errorCodes?: string[]
  /** The possible envelopes, by media type. */
  bodies: Record<string, Body[]>
  /** The entries of the `content` map that the plugin does not wrap, by media type. */
  skippedMedia: Record<string, JsonSchema>
}

type ResponseDocs = Record<string, ResponseDoc>

/** An OpenAPI Media Type Object. */
type Media = { schema: JsonSchema; examples?: object }

/** Returns a copy of `doc` with more bodies for one media type. */
export function withBodies(
  doc: ResponseDoc,
  type: string,
  added: Body[],
  position: 'first' | 'last' = 'last'
): ResponseDoc {
  const existing = doc.bodies[type] ?? []
  const bodies = position === 'first' ? [...added, ...existing] : [...existing, ...added]
  return { ...doc, bodies: { ...doc.bodies, [type]: bodies } }
}

/** Returns the first response, with the bodies and error codes of the others added. */
function mergeDocs(docs: ResponseDoc[]): ResponseDoc {
  const errorCodes = docs.flatMap((doc) => doc.errorCodes ?? [])
  let merged: ResponseDoc = { ...(docs[0] as ResponseDoc), errorCodes }
  for (const doc of docs.slice(1)) {
    for (const [type, bodies] of Object.entries(doc.bodies)) {
      merged = withBodies(merged, type, bodies)
    }
  }
  return merged
}

/** Moves the failures under status 200, as `alwaysOk` does, except for the given statuses. */
export function withFailuresUnder200(
  docs: ResponseDocs,
  exceptions: readonly number[]
): ResponseDocs {
  const isException = (key: string): boolean => exceptions.includes(Number(key))
  const isOtherSuccess = (key: string): boolean => /^2(?!00)\d\d/.test(key)
  // Sorting puts a success first, and the first response gives the description.
  const keysUnder200 = Object.keys(docs)
    .filter((key) => !isOtherSuccess(key) && !isException(key))
    .sort()
  // `2xx` and `default` are in both lists, because they also cover statuses other than 200.
  const remaining = Object.entries(docs).filter(
    ([key]) => !/^(200|[45])/.test(key) || isException(key)
  )
  return {
    ...Object.fromEntries(remaining),
    200: mergeDocs(keysUnder200.map((key) => docs[key] as ResponseDoc))
  }
}

/**
 * Adds a `default` response for Swagger 2, which has no status ranges. @fastify/swagger turns `4xx`
 * and `5xx` into 400 and 500, which would leave the other failure statuses undocumented.
 */
export function withDefaultResponse(docs: ResponseDocs): ResponseDocs {
  const ranges = Object.entries(docs).filter(([key]) => /^[45]xx$/i.test(key))
  if (ranges.length < 2) return docs
  return {
    ...docs,
    default: { ...mergeDocs(ranges.map(([, doc]) => doc)), description: 'Any other failure' }
  }
}

/** Combines the envelopes of one media type, and its unwrapped schema if any, into a union. */
function toMedia(bodies: Body[], skipped: JsonSchema | undefined): Media {
  const schemas = [...bodies.map(({ schema }) => schema), ...(skipped ? [skipped.schema] : [])]
  const examples = Object.assign({}, ...bodies.map((body) => body.examples))
  return {
    schema: anyOf(schemas),
    ...(Object.keys(examples).length > 0 && { examples })
  }
}

const codeHeaderSchema = (codes: string[]): JsonSchema => ({
  type: 'string',
  enum: [...new Set(codes)],
  description: 'The code of a declared error. Another failure may have another code, or none'
})

function descriptionAndHeadersOf(doc: ResponseDoc): JsonSchema {
  const headers = doc.errorCodes?.length
    ? { [CODE_HEADER]: codeHeaderSchema(doc.errorCodes), ...doc.headers }
    : doc.headers
  return { description: doc.description, ...(headers !== undefined && { headers }) }
}

/**
 * Replaces `examples` with `example` throughout a schema, as OpenAPI 3.0 requires. @fastify/swagger
 * does this for a shared schema, but not for a copy of one inside a union or a `content` map.
 */
export function withSingleExamples(schema: JsonSchema): JsonSchema {
  const copy = mapChildren(schema, (child) => (isObject(child) ? withSingleExamples(child) : child))
  const { examples, ...rest } = copy
  return Array.isArray(examples) ? { ...rest, example: examples[0] } : copy
}

export function toOpenApi3Response(
  doc: ResponseDoc,
  produces: string[],
  version: string
): JsonSchema {
  const toOpenApi30 = (body: Body): Body => ({ ...body, schema: withSingleExamples(body.schema) })
  const bodiesByType = version.startsWith('3.0')
    ? mapValues(doc.bodies, (bodies) => bodies.map(toOpenApi30))
    : doc.bodies
  const content: Record<string, JsonSchema> = {
    ...doc.skippedMedia,
    ...mapValues(bodiesByType, (bodies, type) => toMedia(bodies, doc.skippedMedia[type]))
  }
  const descriptionAndHeaders = descriptionAndHeadersOf(doc)

  // @fastify/swagger does not resolve recursive types in a `content` map, so a map is used only
  // where a plain schema cannot work. A plain schema always gets the media types of `produces`.
  const types = Object.keys(content)
  const matchesProduces = types.length === 1 && produces.length === 1 && types[0] === produces[0]
  if (!matchesProduces) return { ...descriptionAndHeaders, content }
  const { schema, examples } = content[types[0] as string] as Media
  // In a plain schema, @fastify/swagger drops the keywords beside `$ref`, and reads `type: 'null'`
  // as "no body".
  if (schema.$ref || schema.type === 'null') return { ...descriptionAndHeaders, content }
  return {
    // @fastify/swagger makes a component for an `$id` only below the top level.
    ...(schema.$id ? { allOf: [schema] } : schema),
    ...descriptionAndHeaders,
    ...(examples && { 'x-examples': examples })
  }
}

/** In Swagger 2, a response has one schema and one example for all of its media types. */
export function toSwagger2Response(doc: ResponseDoc, schemaIndex: SchemaIndex): JsonSchema {
  const bodies = Object.values(doc.bodies).flat()
  const skipped = bodies.length ? undefined : Object.values(doc.skippedMedia)[0]
  const { schema, examples = {} } = toMedia(bodies, skipped)
  const example = Object.values(examples).find(({ value }) => value !== undefined)?.value
  const converted = toSwagger2(schema, schemaIndex)
  // @fastify/swagger mishandles these keywords at the top level: see `toOpenApi3Response`.
  const mustBeNested =
    converted.$ref !== undefined || converted.$id !== undefined || converted.type === 'null'
  return {
    ...(mustBeNested ? { allOf: [converted] } : converted),
    ...descriptionAndHeadersOf(doc),
    ...(example !== undefined && { example }),
    ...(Object.keys(examples).length > 1 && { 'x-examples': examples })
  }
}
