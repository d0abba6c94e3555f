import type { FastifySchema } from 'fastify'
import { dataSchemaOf, isEnvelope, isPaged } from '../../schemas/json-schema/envelope.js'
import { recoverEnvelope } from '../../schemas/json-schema/recover-envelope.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { contentOf, mapValues } from '../../schemas/json-schema/schema-tools.js'
import { declaredFailuresIn } from '../failure/define-error.js'

/** A route's response schemas, by status key. */
export type Responses = Readonly<Record<string, unknown>>

export const responsesOf = (schema: FastifySchema | undefined): Responses =>
  (schema?.response ?? {}) as Responses

// Registered, so that the mark holds between the `import` and `require` builds.
export const DECLARED_RESPONSES = Symbol.for('fastify-envelope.written')

type Marked = { [DECLARED_RESPONSES]?: Responses } | undefined

/** What Fastify has for a route, with each copy of an envelope, or reference to one, made whole again. */
export const compiledResponsesOf = (
  schema: FastifySchema | undefined,
  schemaIndex: SchemaIndex
): Responses =>
  mapValues(responsesOf(schema), (response) =>
    mapBodies(response, (body) => recoverEnvelope(body, schemaIndex))
  )

/** The same, with each `envelope()` that the `onRoute` hook took out put back. */
export function declaredResponsesOf(
  route: { schema?: FastifySchema; config?: object },
  compiled = responsesOf(route.schema)
): Responses {
  const declaredResponses =
    (route.config as Marked)?.[DECLARED_RESPONSES] ??
    (route.schema as Marked)?.[DECLARED_RESPONSES] ??
    {}
  const declared = Object.entries(declaredResponses).filter(([, response]) =>
    usesEnvelope(response)
  )
  return { ...compiled, ...Object.fromEntries(declared) }
}

/** A response with `change` applied to its schema, or to that of each media type. */
function mapBodies(response: unknown, change: (schema: unknown) => unknown): unknown {
  const content = isEnvelope(response) ? undefined : contentOf(response)
  if (!content) return change(response)
  return {
    ...(response as object),
    content: mapValues(content, (media) => ({ ...media, schema: change(media.schema) }))
  }
}

export const mediaSchemasOf = (response: unknown): unknown[] =>
  Object.values(contentOf(response) ?? {}).map((media) => media.schema)

/** Whether a response is from `failures()` or uses `envelope()`, itself or for one of its media types. */
export const usesEnvelope = (response: unknown): boolean =>
  isEnvelope(response) ||
  declaredFailuresIn(response) !== undefined ||
  mediaSchemasOf(response).some(isEnvelope)

export const isPagedResponse = (response: unknown): boolean =>
  [response, ...mediaSchemasOf(response)].some(isPaged)

/** A response with each `envelope()` replaced by its data schema. */
function unwrapResponse(response: unknown): unknown {
  const data = dataSchemaOf(response)
  return usesEnvelope(data) ? mapBodies(data, dataSchemaOf) : data
}

/** What Fastify is to compile: the data's schemas, and nothing for the statuses of `failures()`. */
export function unwrapResponses(responses: Responses): Responses {
  const compiled = Object.entries(responses).filter(([, response]) => !declaredFailuresIn(response))
  return mapValues(Object.fromEntries(compiled), unwrapResponse)
}

/** The key that Fastify picks for a status: its own, then its class's, then `default`. */
export function responseKeyFor(responses: Responses, status: number): string | undefined {
  if (status in responses) return `${status}`
  const range = `${Math.floor(status / 100)}xx`
  return [range, range.toUpperCase(), 'default'].find((key) => key in responses)
}

/** The schema that Fastify would pick for a status. */
export function responseFor(responses: Responses, status: number): Responses[string] | undefined {
  const key = responseKeyFor(responses, status)
  return key && responses[key]
}
