import { isObject } from '../../schemas/declaration/template.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import {
  anyOf,
  type JsonSchema,
  mapChildren,
  mapValues
} from '../../schemas/json-schema/schema-tools.js'
import { CODE_HEADER } from '../failure/code-header.js'
import type { Body } from './bodies.js'
import { toSwagger2 } from './swagger-2.js'

export const JSON_MEDIA = 'application/json'

/** One status of a route, before it takes the form that @fastify/swagger reads. */
export interface Response {
  description: string
  headers: object | undefined
  /** Those of the errors that are declared for it, as the header has them. */
  codes?: string[]
  /** By media type: the envelopes that it may have, and what the plugin does not touch. */
  bodies: Record<string, Body[]>
  untouched: Record<string, JsonSchema>
}

export function withBodies(
  response: Response,
  type: string,
  added: Body[],
  place: 'first' | 'last' = 'last'
): Response {
  const present = response.bodies[type] ?? []
  return {
    ...response,
    bodies: {
      ...response.bodies,
      [type]: place === 'first' ? [...added, ...present] : [...present, ...added]
    }
  }
}

function joined(responses: Response[]): Response {
  const others = responses.slice(1).flatMap(({ bodies }) => Object.entries(bodies))
  const codes = responses.flatMap((response) => response.codes ?? [])
  const first: Response = { ...(responses[0] as Response), codes }
  return others.reduce((all, [type, bodies]) => withBodies(all, type, bodies), first)
}

/** For `alwaysOk`: every failure goes out with 200, but those of the statuses that are kept. */
export function withFailuresUnder200(
  responses: Record<string, Response>,
  kept: readonly number[]
): Record<string, Response> {
  const isMoved = (key: string): boolean => !/^2(?!00)\d\d/.test(key) && !kept.includes(Number(key))
  const moved = Object.keys(responses).filter(isMoved).sort()
  const stays = Object.entries(responses).filter(
    ([key]) => !/^(200|[45])/.test(key) || kept.includes(Number(key))
  )
  return {
    ...Object.fromEntries(stays),
    200: joined(moved.map((key) => responses[key] as Response))
  }
}

/** Swagger 2 has no ranges: @fastify/swagger makes them 400 and 500, and the other statuses need a place too. */
export function withDefault(responses: Record<string, Response>): Record<string, Response> {
  const ranges = Object.entries(responses).filter(([key]) => /^[45]xx$/i.test(key))
  if (ranges.length < 2) return responses
  return {
    ...responses,
    default: { ...joined(ranges.map(([, response]) => response)), description: 'Any other failure' }
  }
}

function toMedia(
  bodies: Body[],
  own: JsonSchema | undefined
): { schema: JsonSchema; examples?: object } {
  const schemas = [...bodies.map(({ schema }) => schema), ...(own ? [own.schema] : [])]
  const examples = Object.assign({}, ...bodies.map((body) => body.examples))
  return {
    schema: anyOf(schemas),
    ...(Object.keys(examples).length > 0 && { examples })
  }
}

const codeHeader = (codes: string[]): JsonSchema => ({
  type: 'string',
  enum: [...new Set(codes)],
  description: 'The code of a declared error. Another failure may have another code, or none'
})

function aboutOf({ description, headers: own, codes }: Response): JsonSchema {
  const headers = codes?.length ? { [CODE_HEADER]: codeHeader(codes), ...own } : own
  return { description, ...(headers !== undefined && { headers }) }
}

/**
 * Replaces `examples` with `example` throughout a schema, as OpenAPI 3.0 requires. @fastify/swagger
 * does this for a shared schema, but not for a copy of one inside a union or a `content` map.
 */
function withSingleExamples(schema: JsonSchema): JsonSchema {
  const copy = mapChildren(schema, (child) => (isObject(child) ? withSingleExamples(child) : child))
  const { examples, ...rest } = copy
  return Array.isArray(examples) ? { ...rest, example: examples[0] } : copy
}

export function toOpenApi3(response: Response, produces: string[], version: string): JsonSchema {
  const { untouched } = response
  const toOpenApi30 = (body: Body): Body => ({ ...body, schema: withSingleExamples(body.schema) })
  const bodies = version.startsWith('3.0')
    ? mapValues(response.bodies, (list) => list.map(toOpenApi30))
    : response.bodies
  const content: Record<string, JsonSchema> = {
    ...untouched,
    ...mapValues(bodies, (all, type) => toMedia(all, untouched[type]))
  }
  const about = aboutOf(response)
  const types = Object.keys(content)
  // @fastify/swagger finds recursive types only outside a content map, so use none where it can be done.
  if (`${types}` !== `${produces}` || types.length > 1) return { ...about, content }
  const { schema, examples } = content[types[0] as string] as {
    schema: JsonSchema
    examples?: object
  }
  // At the top it would drop a reference's siblings, take null for no body, and overlook an id.
  if (schema.$ref || schema.type === 'null') return { ...about, content }
  return {
    ...(schema.$id ? { allOf: [schema] } : schema),
    ...about,
    ...(examples && { 'x-examples': examples })
  }
}

/** A response has one schema and one example there, whatever its media type. */
export function toSwagger2Response(response: Response, schemaIndex: SchemaIndex): JsonSchema {
  const bodies = Object.values(response.bodies).flat()
  const { schema, examples = {} } = toMedia(
    bodies,
    bodies.length ? undefined : Object.values(response.untouched)[0]
  )
  const [example] = Object.values(examples).flatMap(({ value }) =>
    value === undefined ? [] : [value]
  )
  const converted = toSwagger2(schema, schemaIndex)
  const isAlone =
    converted.$ref !== undefined || converted.$id !== undefined || converted.type === 'null'
  return {
    ...(isAlone ? { allOf: [converted] } : converted),
    ...aboutOf(response),
    ...(example !== undefined && { example }),
    ...(Object.keys(examples).length > 1 && { 'x-examples': examples })
  }
}
