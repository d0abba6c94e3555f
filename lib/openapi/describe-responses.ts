import { alwaysOkExceptions } from '../../schemas/declaration/fields-of.js'
import { DEFAULT_STATUS, type Outcome, outcomeOf } from '../../schemas/declaration/template.js'
import { bodySchema } from '../../schemas/json-schema/body-schema.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import { contentOf, isJsonType, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { encodeCode } from '../failure/code-header.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import type { Failure, ValidationProblem } from '../failure/failure.js'
import { statusText } from '../failure/status-text.js'
import { isDocumentMediaType } from '../setup/other-protocols.js'
import {
  isPagedResponse,
  type Responses,
  responseFor,
  responseKeyFor,
  usesEnvelope
} from '../setup/response-schemas.js'
import {
  type Body,
  type BodyScope,
  declaredBody,
  failureSchema,
  type GeneralName,
  generalSchema,
  hasInvalidBody
} from './bodies.js'
import { exampleValue } from './example-value.js'
import {
  examplesIn,
  failureExample,
  invalidExample,
  mapExamples,
  refusalExample,
  successExample
} from './examples.js'
import { withOptionalMessage } from './optional-message.js'
import { JSON_MEDIA, type Response, withBodies } from './status-entry.js'

export interface RouteContext extends BodyScope {
  /** The response schemas as the user wrote them, which tell where `envelope()` was used. */
  declaredResponses: Responses
  produces: string[]
  /** Whether its config asks for envelopes whatever the media type. */
  forceEnvelope: boolean
  validates: boolean
  /** For the example of a failed validation. */
  problem: ValidationProblem | undefined
  /** The id under which a general body is shared, if it is. */
  componentId(name: GeneralName): string | undefined
  declaredId(failure: Failure): string | undefined
}

const DESCRIPTIONS: Record<Outcome, string> = {
  success: 'Success',
  fail: 'The request was refused',
  error: 'The server failed'
}

const PAGING_HEADERS = {
  Link: { type: 'string', description: 'The pages around this one, as RFC 8288 has them' },
  'X-Total-Count': {
    type: 'integer',
    description: 'The number of items on all pages, where it is known'
  }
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

function generalBody(context: RouteContext, name: GeneralName): Body {
  const { marksUndeclaredCode } = context
  const id = marksUndeclaredCode ? undefined : context.componentId(name)
  return { schema: id ? { $ref: `${id}#` } : generalSchema(context, name, { marksUndeclaredCode }) }
}

/** The envelope around one media type's data, with the user's examples inside theirs. */
function bodyOf(context: RouteContext, key: string, outcome: Outcome, media: JsonSchema): Body {
  const { settings, schemaIndex, marksUndeclaredCode } = context
  const status = Number(key) || DEFAULT_STATUS[outcome]
  const schema = media.schema as JsonSchema | undefined
  const given = {
    ...(schema && examplesIn(dereference(schema, schemaIndex))),
    ...examplesIn(media)
  }
  // Inside the envelope, @fastify/swagger would take named examples for one, and may leave a list where OpenAPI 3.0 has none.
  const { 'x-examples': named, examples: listed, ...rest } = schema ?? {}
  const data = named || listed ? rest : schema

  if (outcome === 'success') {
    const paged = isPagedResponse(context.declaredResponses[key])
    const name = paged && settings.format.paged !== undefined ? 'paged' : 'success'
    const examples = mapExamples(given, (value) => successExample(context, status, value, paged))
    return { schema: bodySchema(settings.format, name, data, { schemaIndex }), examples }
  }
  if (!data) return generalBody(context, outcome)
  // Error formatters often turn a validation failure's 400 into 422.
  const mayBeInvalid = /^(400|422|4xx|default)$/i.test(key)
  const made = { example: { value: exampleValue(data, schemaIndex) ?? null } }
  return {
    schema: failureSchema(settings, outcome, withOptionalMessage(data, schemaIndex), {
      schemaIndex,
      mayBeInvalid,
      marksUndeclaredCode
    }),
    examples: mapExamples(Object.keys(given).length ? given : made, (value) =>
      refusalExample(context, status, value)
    )
  }
}

/** One entry of `schema.response`, as the wire has it. */
function describeResponse(
  context: RouteContext,
  key: string,
  outcomes: Outcome[],
  response?: JsonSchema
): Response {
  const { successType = JSON_MEDIA, failureType = JSON_MEDIA } = context.settings.format
  // These three speak of the response, not of its data.
  const { headers, 'x-response-description': told, ...own } = response ?? {}
  const description =
    told ??
    own.description ??
    dereference(own, context.schemaIndex).description ??
    DESCRIPTIONS[outcomes[0] as Outcome]
  const data = response && (headers || told ? own : response)
  const given: Record<string, JsonSchema> =
    contentOf(response) ??
    Object.fromEntries(context.produces.map((type) => [type, { schema: data }]))

  const asks = context.forceEnvelope || usesEnvelope(context.declaredResponses[key])
  const isFinished = (type: string): boolean =>
    !asks &&
    isDocumentMediaType(type) &&
    type !== successType &&
    (outcomes.includes('success') || type === failureType)
  const jsonTypes = Object.keys(given).filter(
    (type) => (isJsonType(type) || type === '*/*') && !isFinished(type)
  )
  // Other media types pass through the plugin untouched. `produces` is taken to speak of successes.
  const others = Object.entries(given).filter(
    ([type]) => !jsonTypes.includes(type) && (contentOf(response) || outcomes.includes('success'))
  )

  let described: Response = {
    description: `${description}`,
    headers: isPagedResponse(context.declaredResponses[key])
      ? { ...PAGING_HEADERS, ...(headers as object) }
      : (headers as object | undefined),
    untouched: Object.fromEntries(
      others.map(([type, media]) => [type, { ...media, schema: media.schema ?? {} }])
    ),
    bodies: {}
  }
  for (const outcome of outcomes) {
    for (const type of outcome === 'success' ? jsonTypes : [failureType]) {
      const media =
        given[jsonTypes.includes(type) ? type : (jsonTypes[0] ?? '')] ??
        (contentOf(response) ? {} : { schema: data })
      const sentAs = outcome === 'success' && type === JSON_MEDIA ? successType : type
      described = withBodies(described, sentAs, [bodyOf(context, key, outcome, media)])
    }
  }
  return described
}

/** A status of `failures()`, of a failed validation or that `alwaysOk` keeps: its own bodies first, then whatever else may have it. */
function describeSpecial(context: RouteContext, responses: Responses, status: number): Response {
  const { settings, validates, declaredResponses } = context
  const declared = declaredFailuresIn(declaredResponses[status]) ?? []
  const own = declared.map((failure) => declaredBody(context, failure, context.declaredId(failure)))
  if (validates && status === (settings.validationStatus ?? 400)) {
    const { schema } = generalBody(context, hasInvalidBody(settings) ? 'invalid' : 'fail')
    own.push({
      schema,
      examples: {
        invalid: {
          summary: 'The request is not valid',
          value: invalidExample(context, status, context.problem)
        }
      }
    })
  } else if (!own.some(({ examples }) => Object.keys(examples as object).length)) {
    own.push({
      ...generalBody(context, outcomeOf(status) as GeneralName),
      examples: { general: { value: failureExample(context, { status }) } }
    })
  }
  const wider = responseFor(responses, status) as JsonSchema | undefined
  const general = describeResponse(context, `${status}`, [outcomeOf(status)], wider)
  const description = declared.map(({ message }) => message).join('. ') || statusText(status)
  return withBodies(
    { ...general, description, codes: declared.map(({ code }) => encodeCode(code as string)) },
    settings.format.failureType ?? JSON_MEDIA,
    own,
    'first'
  )
}

/** A route's responses as the wire has them, with the general failures added. Those that the plugin leaves alone stay schemas. */
export function describeResponses(
  context: RouteContext,
  responses: Responses
): { wrapped: Record<string, Response>; kept: Responses } {
  const { settings, declaredResponses } = context
  const keys = Object.keys(responses)
  const wrapped: Record<string, Response> = {}
  const kept: Record<string, unknown> = {}
  for (const [key, response] of Object.entries(responses as Record<string, JsonSchema>)) {
    const outcomes = outcomesOf(key, keys)
    // Without `envelope()` or `wrapText`, a string is sent as it is.
    const isText =
      response.type === 'string' && !usesEnvelope(declaredResponses[key]) && !settings.wrapText
    if (!outcomes.length || (isText && `${outcomes}` === 'success')) kept[key] = response
    else wrapped[key] = describeResponse(context, key, outcomes, response)
  }

  const special = Object.keys(declaredResponses)
    .filter((key) => declaredFailuresIn(declaredResponses[key]))
    .map(Number)
  const invalidStatus = settings.validationStatus ?? 400
  if (context.validates && !responseKeyFor(responses, invalidStatus)) special.push(invalidStatus)
  special.push(...alwaysOkExceptions(settings.format).filter((status) => !(status in responses)))
  for (const status of special) wrapped[status] = describeSpecial(context, responses, status)

  const general: Array<[string, RegExp, Outcome]> = [
    ['200', /^[23]/, 'success'],
    ['4xx', /^4xx/i, 'fail'],
    ['5xx', /^5xx/i, 'error']
  ]
  for (const [key, covered, outcome] of keys.includes('default') ? [] : general) {
    if (!keys.some((other) => covered.test(other)))
      wrapped[key] = describeResponse(context, key, [outcome])
  }
  return { wrapped, kept }
}
