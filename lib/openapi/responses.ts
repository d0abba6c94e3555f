import type { Format, Outcome } from '../../schemas/declaration/template.js'
import { bodySchema } from '../../schemas/json-schema/body-schema.js'
import {
  anyOf,
  contentOf,
  type FindSchema,
  follow,
  isJsonType,
  type JsonSchema,
  mapValues
} from '../../schemas/json-schema/schema-tools.js'
import { isDeclared, type Responses } from '../setup/responses.js'
import type { ComponentIds } from './components.js'

export interface RouteContext {
  format: Format
  /** The response schemas as the user wrote them, which tell where `envelope()` was used. */
  written: Responses
  components: ComponentIds | undefined
  find: FindSchema
}

const JSON_MEDIA = 'application/json'
const DESCRIPTIONS: Record<Outcome, string> = {
  success: 'Success',
  fail: 'The request was refused',
  error: 'The server failed'
}

function outcomesOf(key: string, keys: string[]): Outcome[] {
  if (key === 'default') {
    const open = (digit: string): boolean =>
      !keys.some((other) => other.toLowerCase() === `${digit}xx`)
    const hasSuccess = keys.some((other) => other.startsWith('2'))
    return [!hasSuccess && 'success', open('4') && 'fail', open('5') && 'error'].filter(
      Boolean
    ) as Outcome[]
  }
  if (/^2(?!0[45])/.test(key)) return ['success']
  return key.startsWith('4') ? ['fail'] : key.startsWith('5') ? ['error'] : []
}

/** A plain object's message moves out of its data, so the data cannot be required to have it. */
function withoutRequiredMessage(data: JsonSchema, find: FindSchema): JsonSchema {
  const { $id: _, required, ...rest } = follow(data, find)
  if (!Array.isArray(required) || !required.includes('message')) return data
  const others = required.filter((name) => name !== 'message')
  return others.length ? { ...rest, required: others } : rest
}

function bodyOf(
  context: RouteContext,
  key: string,
  outcome: Outcome,
  data?: JsonSchema
): JsonSchema {
  const { format, components, find } = context
  if (outcome === 'success') return bodySchema(format, outcome, data, { find })
  // Error formatters often turn a validation failure's 400 into 422.
  const mayBeInvalid = /^(400|422|4xx|default)$/i.test(key)
  if (data)
    return bodySchema(format, outcome, withoutRequiredMessage(data, find), { find, mayBeInvalid })
  return components ? { $ref: `${components[outcome]}#` } : bodySchema(format, outcome)
}

/** One entry of `schema.response`, as the wire has it. */
function describeResponse(
  context: RouteContext,
  key: string,
  outcomes: Outcome[],
  response: JsonSchema | undefined,
  produces: string[]
): JsonSchema {
  // These three speak of the response, not of its data.
  const { headers, 'x-response-description': told, ...own } = response ?? {}
  const description =
    told ??
    own.description ??
    follow(own, context.find).description ??
    DESCRIPTIONS[outcomes[0] as Outcome]
  const data = response && (headers || told ? own : response)
  const given: Record<string, JsonSchema> =
    contentOf(response) ?? Object.fromEntries(produces.map((type) => [type, { schema: data }]))
  const jsonTypes = Object.keys(given).filter((type) => isJsonType(type) || type === '*/*')

  const bodies: Record<string, JsonSchema[]> = {}
  for (const outcome of outcomes) {
    const types = outcome === 'success' ? jsonTypes : [context.format.failureType ?? JSON_MEDIA]
    for (const type of types) {
      const media =
        given[type] ?? given[jsonTypes[0] ?? ''] ?? (contentOf(response) ? {} : { schema: data })
      bodies[type] = [
        ...(bodies[type] ?? []),
        bodyOf(context, key, outcome, media.schema as JsonSchema)
      ]
    }
  }
  // Other media types pass through the plugin untouched. `produces` is taken to speak of successes.
  const untouched = Object.entries(given).filter(
    ([type]) => !jsonTypes.includes(type) && (contentOf(response) || outcomes.includes('success'))
  )
  const content = {
    ...Object.fromEntries(
      untouched.map(([type, media]) => [type, { ...media, schema: media.schema ?? {} }])
    ),
    ...mapValues(bodies, (schemas) => ({ schema: anyOf(schemas) }))
  }

  const about = { description, ...(headers !== undefined && { headers }) }
  const types = Object.keys(content)
  // @fastify/swagger finds recursive types only outside a content map, so use none where it can be done.
  if (`${types}` !== `${produces}` || types.length > 1) return { ...about, content }
  const schema = content[types[0] as string]?.schema as JsonSchema
  // At the top it would drop a reference's siblings, take null for no body, and overlook an id.
  if (schema.$ref || schema.type === 'null') return { ...about, content }
  return { ...(schema.$id ? { allOf: [schema] } : schema), ...about }
}

/** A route's response schemas as the wire has them, with the general failures added. */
export function describeResponses(
  context: RouteContext,
  responses: Responses,
  produces: string[] = []
): Responses {
  const media = produces.length ? produces : [JSON_MEDIA]
  const keys = Object.keys(responses)
  const described = mapValues(responses as Record<string, JsonSchema>, (response, key) => {
    const outcomes = outcomesOf(key, keys)
    // Without `envelope()`, a string is sent as it is.
    const isText = response.type === 'string' && !isDeclared(context.written[key])
    const isUntouched = isText && `${outcomes}` === 'success'
    return isUntouched || !outcomes.length
      ? response
      : describeResponse(context, key, outcomes, response, media)
  })
  if (keys.includes('default')) return described

  const general: Array<[string, RegExp, Outcome]> = [
    ['200', /^[23]/, 'success'],
    ['4xx', /^4xx/i, 'fail'],
    ['5xx', /^5xx/i, 'error']
  ]
  for (const [key, covered, outcome] of general) {
    if (!keys.some((other) => covered.test(other))) {
      described[key] = describeResponse(context, key, [outcome], undefined, media)
    }
  }
  return described
}
