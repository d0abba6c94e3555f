// Finds a mistake that a request to a route could really make, for the example of its 400.
import type { RouteOptions } from 'fastify'
import { REQUEST_PARTS, type RequestPart } from '../../schemas/declaration/template.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import {
  contentOf,
  isNonJsonSchema,
  type JsonSchema,
  mapValues
} from '../../schemas/json-schema/schema-tools.js'
import type { ValidationProblem } from '../failure/failure.js'

/** Fastify coerces most values to a string or to an array, so those types are rarely wrong. */
const STRICT_TYPES: unknown[] = ['integer', 'number', 'boolean', 'object']

/** Whether the URL has this parameter, with no pattern that makes a wrong value a 404 instead. */
const acceptsAnyValue = (url: string, name: string): boolean =>
  [...url.matchAll(/:(\w+)(\()?/g)].some(([, found, pattern]) => found === name && !pattern)

function findProblemIn(
  part: RequestPart,
  schema: JsonSchema,
  url: string,
  schemaIndex: SchemaIndex
): ValidationProblem | undefined {
  const properties = mapValues(Object(schema.properties), (property) =>
    dereference(Object(property), schemaIndex)
  )
  // Fastify validates headers by their names in lower case.
  const reportedName = (name: string): string => (part === 'headers' ? name.toLowerCase() : name)

  // Without one of its path parameters, a request would not match the route.
  const required: string[] =
    part !== 'params' && Array.isArray(schema.required) ? schema.required : []
  const missing = required.find((name) => properties[name]?.default === undefined)
  if (missing !== undefined) {
    const missingProperty = reportedName(missing)
    const rule = { code: 'required', params: { missingProperty } }
    return { in: part, segments: [missingProperty], message: 'is required', ...rule }
  }

  for (const [name, { type }] of Object.entries(properties)) {
    if (!STRICT_TYPES.includes(type) || (part === 'params' && !acceptsAnyValue(url, name))) continue
    const rule = { code: 'type', params: { type } }
    return { in: part, segments: [reportedName(name)], message: `must be ${type}`, ...rule }
  }
  return undefined
}

/** Returns a missing property or a wrong type, or `undefined` if neither is sure to be possible. */
export function findExampleProblem(
  { url, schema, attachValidation }: Pick<RouteOptions, 'url' | 'schema' | 'attachValidation'>,
  schemaIndex: SchemaIndex
): ValidationProblem | undefined {
  // With this option, the handler decides what an invalid request gets.
  if (attachValidation) return undefined
  for (const part of REQUEST_PARTS) {
    const declared = schema?.[part]
    const partSchema = contentOf(declared)?.['application/json']?.schema ?? declared
    // A library such as Zod has rules and messages of its own.
    if (isNonJsonSchema(partSchema)) continue
    const target = dereference(Object(partSchema), schemaIndex)
    const problem = findProblemIn(part, target, url, schemaIndex)
    if (problem) return problem
  }
  return undefined
}
