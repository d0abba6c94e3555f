// The plugin adds responses such as `4xx` that a route does not declare. If the application's
// `transform` adds the same response, the plugin leaves out its own.
import type { FastifySchema } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { isNonJsonSchema, mapValues } from '../../schemas/json-schema/schema-tools.js'
import { SWAGGER_2 } from '../internals/swagger.js'
import type { TrialResponses } from '../internals/swagger-trial.js'
import type { Responses } from '../setup/response-schemas.js'

/** Copies arrays and plain objects at every depth, since a transform may change them in place. */
function copyDeeply(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyDeeply)
  const isPlain = isObject(value) && Object.getPrototypeOf(value) === Object.prototype
  return isPlain && !isNonJsonSchema(value) ? { ...value, ...mapValues(value, copyDeeply) } : value
}

/** Returns the schema that the transform gets in the trial document. */
export const trialSchemaOf = (schema: FastifySchema = {}): FastifySchema =>
  copyDeeply(schema) as FastifySchema

/** Returns the key that @fastify/swagger writes for a key of `schema.response`. */
const documentedKey = (key: string, version: string): string =>
  key.replace(/xx$/i, version === SWAGGER_2 ? '00' : 'XX')

/** Whether a response says nothing about its body. With `type: 'null'`, it says there is none. */
function hasOnlyDescription({ schema, content = {} }: TrialResponses[string]): boolean {
  const body = schema ?? Object.values(content)[0]?.schema
  return body !== undefined && Object.keys(body).every((keyword) => keyword === 'description')
}

/**
 * Removes each failure that the plugin has added, if the trial document has its status too.
 * `declaredKeys` are the keys of the route's own responses, which always stay.
 */
export function withoutTransformDefaults(
  responses: Responses,
  declaredKeys: string[],
  trial: TrialResponses,
  version: string
): Responses {
  const declared = declaredKeys.map((key) => documentedKey(key, version))
  const entries = Object.entries(responses).flatMap(([key, response]) => {
    const documented = documentedKey(key, version)
    const added = key === '200' || declared.includes(documented) ? undefined : trial[documented]
    if (!added) return [[key, response]]
    // Such a transform may be rewording the plugin's response, and would then need its schema.
    if (!hasOnlyDescription(added)) return []
    return [[key, { ...(response as object), description: added.description }]]
  })
  return Object.fromEntries(entries)
}
