// Works out which bodies a route sends with each status code, from its `schema.response`.
import { alwaysOkExceptions } from '../../schemas/declaration/inspect-format.js'
import { DEFAULT_STATUS, type Outcome, outcomeOf } from '../../schemas/declaration/template.js'
import { bodySchema } from '../../schemas/json-schema/body-schema.js'
import { dereference } from '../../schemas/json-schema/dereference.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import { contentOf, isJsonType, type JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { encodeCode } from '../failure/code-header.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import type { Failure, ValidationProblem } from '../failure/failure.js'
import { statusText } from '../failure/status-text.js'
import { isSelfDescribingMediaType } from '../setup/not-wrapped.js'
import {
  isPagedResponse,
  type Responses,
  responseFor,
  responseKeyFor,
  usesEnvelopeOrFailures
} from '../setup/response-schemas.js'
import { exampleValue } from './example-value.js'
import {
  type ExampleContext,
  examplesIn,
  failureExample,
  failurePayloadExample,
  mapExamples,
  successExample,
  validationExample
} from './examples.js'
import {
  type Body,
  declaredErrorBody,
  failureSchema,
  type GeneralName,
  generalSchema,
  hasValidationBody
} from './failure-bodies.js'
import { withOptionalMessage } from './optional-message.js'
import { JSON_MEDIA_TYPE, type ResponseDoc, withBodies } from './response-doc.js'

export interface RouteDocContext extends ExampleContext {
  schemaIndex: SchemaIndex
  /** The response schemas as the user wrote them, with `envelope()` and `failures()`. */
  originalResponses: Responses
  /** The media types of the route's successful responses. */
  produces: string[]
  /** Whether the route has `config.envelope: true`, which wraps every JSON media type. */
  forceEnvelope: boolean
  validatesRequest: boolean
  /** The mistake to show in the example of a validation failure. */
  exampleProblem: ValidationProblem | undefined
  /** Set on a route with declared errors, so that a generated client can narrow on their codes. */
  marksUndeclaredCode: boolean
  /** Returns the id of a general failure's component, if there is one. */
  generalIdOf(name: GeneralName): string | undefined
  /** Returns the id of a declared error's component, if there is one. */
  declaredIdOf(failure: Failure): string | undefined
  /** Returns the reference to a shared envelope, if the route declares one for this body. */
  sharedBodyOf(key: string, type: string, outcome: Outcome): JsonSchema | undefined
}

const DEFAULT_DESCRIPTIONS: Record<Outcome, string> = {
  success: 'Success',
  fail: 'The request was refused',
  error: 'The server failed'
}

const PAGINATION_HEADERS = {
  Link: { type: 'string', description: 'The pages around this one, as RFC 8288 has them' },
  'X-Total-Count': {
    type: 'integer',
    description: 'The number of items on all pages, where it is known'
  }
}

/** Each of these responses is added unless the route has `default`, or a key that covers it. */
const IMPLICIT_RESPONSES: Array<{ key: string; coveredBy: RegExp; outcome: Outcome }> = [
  { key: '200', coveredBy: /^[23]/, outcome: 'success' },
  { key: '4xx', coveredBy: /^4xx/i, outcome: 'fail' },
  { key: '5xx', coveredBy: /^5xx/i, outcome: 'error' }
]

/** Returns the outcomes that a key of `schema.response` covers. A skipped key has none. */
export function outcomesOf(key: string, allKeys: string[]): Outcome[] {
  if (key === 'default') {
    const hasRange = (range: string): boolean =>
      allKeys.some((other) => other.toLowerCase() === range)
    const outcomes: Outcome[] = []
    if (!allKeys.some((other) => other.startsWith('2'))) outcomes.push('success')
    if (!hasRange('4xx')) outcomes.push('fail')
    if (!hasRange('5xx')) outcomes.push('error')
    return outcomes
  }
  // 204 and 205 have no body.
  if (/^2(?!0[45])/.test(key)) return ['success']
  if (key.startsWith('4')) return ['fail']
  return key.startsWith('5') ? ['error'] : []
}

/** Error formatters often turn a validation failure's 400 into 422. */
export const mayBeValidationStatus = (key: string): boolean => /^(400|422|4xx|default)$/i.test(key)

function generalBody(context: RouteDocContext, name: GeneralName): Body {
  const { marksUndeclaredCode } = context
  // The component's code is not marked as undeclared, so such a route gets an inline schema.
  const id = marksUndeclaredCode ? undefined : context.generalIdOf(name)
  return { schema: id ? { $ref: `${id}#` } : generalSchema(context, name, { marksUndeclaredCode }) }
}

/** Wraps the schema and the examples of one media type in an envelope. */
function wrapMedia(
  context: RouteDocContext,
  key: string,
  outcome: Outcome,
  media: JsonSchema
): Body {
  const { settings, schemaIndex, marksUndeclaredCode } = context
  const status = Number(key) || DEFAULT_STATUS[outcome]
  const schema = media.schema as JsonSchema | undefined
  const userExamples = {
    ...(schema && examplesIn(dereference(schema, schemaIndex))),
    ...examplesIn(media)
  }
  // These keywords must not stay on the nested data schema. There, @fastify/swagger would treat all
  // of `x-examples` as one example, and might keep `examples`, which OpenAPI 3.0 does not allow.
  const { 'x-examples': namedExamples, examples: exampleList, ...withoutExamples } = schema ?? {}
  const data = namedExamples || exampleList ? withoutExamples : schema

  if (outcome === 'success') {
    const isPaged = isPagedResponse(context.originalResponses[key])
    const templateName = isPaged && settings.format.paged !== undefined ? 'paged' : 'success'
    return {
      schema: bodySchema(settings.format, templateName, data, { schemaIndex }),
      examples: mapExamples(userExamples, (value) =>
        successExample(context, status, value, isPaged)
      )
    }
  }
  if (!data) return generalBody(context, outcome)
  const examples = Object.keys(userExamples).length
    ? userExamples
    : { example: { value: exampleValue(data, schemaIndex) ?? null } }
  return {
    schema: failureSchema(settings, outcome, withOptionalMessage(data, schemaIndex), {
      schemaIndex,
      mayBeValidationFailure: mayBeValidationStatus(key),
      marksUndeclaredCode
    }),
    examples: mapExamples(examples, (value) => failurePayloadExample(context, status, value))
  }
}

/** Describes one entry of `schema.response`. Without `response`, the data may be anything. */
function describeResponse(
  context: RouteDocContext,
  key: string,
  outcomes: Outcome[],
  response?: JsonSchema
): ResponseDoc {
  const { successType = JSON_MEDIA_TYPE, failureType = JSON_MEDIA_TYPE } = context.settings.format
  const declaredResponse = context.originalResponses[key]
  const coversSuccess = outcomes.includes('success')

  // These two keywords describe the response rather than its data.
  const { headers, 'x-response-description': responseDescription, ...dataKeywords } = response ?? {}
  const description =
    responseDescription ??
    dataKeywords.description ??
    dereference(dataKeywords, context.schemaIndex).description ??
    DEFAULT_DESCRIPTIONS[outcomes[0] as Outcome]
  const data = headers || responseDescription ? dataKeywords : response
  const content = contentOf(response)
  const mediaByType: Record<string, JsonSchema> =
    content ?? Object.fromEntries(context.produces.map((type) => [type, { schema: data }]))

  // A type such as `application/geo+json` has a structure of its own, and is wrapped only on
  // request.
  const isEnvelopeRequested = context.forceEnvelope || usesEnvelopeOrFailures(declaredResponse)
  const keepsOwnStructure = (type: string): boolean =>
    !isEnvelopeRequested &&
    isSelfDescribingMediaType(type) &&
    type !== successType &&
    (coversSuccess || type === failureType)
  const wrappedTypes = Object.keys(mediaByType).filter(
    (type) => (isJsonType(type) || type === '*/*') && !keepsOwnStructure(type)
  )
  // `produces` applies only to successes, so a failure has other types only in a `content` map.
  const skippedMedia = Object.entries(mediaByType).filter(
    ([type]) => !wrappedTypes.includes(type) && (content || coversSuccess)
  )

  let doc: ResponseDoc = {
    description: `${description}`,
    headers: isPagedResponse(declaredResponse)
      ? { ...PAGINATION_HEADERS, ...(headers as object) }
      : (headers as object | undefined),
    skippedMedia: Object.fromEntries(
      skippedMedia.map(([type, media]) => [type, { ...media, schema: media.schema ?? {} }])
    ),
    bodies: {}
  }
  for (const outcome of outcomes) {
    for (const type of outcome === 'success' ? wrappedTypes : [failureType]) {
      // If the route does not list the format's failure type, its first JSON type gives the data.
      const declaredType = wrappedTypes.includes(type) ? type : (wrappedTypes[0] ?? '')
      const media = mediaByType[declaredType] ?? (content ? {} : { schema: data })
      const sentType = outcome === 'success' && type === JSON_MEDIA_TYPE ? successType : type
      const body = wrapMedia(context, key, outcome, media)
      const schema = context.sharedBodyOf(key, declaredType, outcome) ?? body.schema
      doc = withBodies(doc, sentType, [{ ...body, schema }])
    }
  }
  return doc
}

/**
 * Describes a failure status that the plugin adds to the document. The bodies that are specific to
 * the status come first. They are followed by the body of the route's `4xx`, `5xx` or `default`,
 * since any other failure may have the same status.
 */
function describeAddedStatus(
  context: RouteDocContext,
  responses: Responses,
  status: number
): ResponseDoc {
  const { settings, originalResponses } = context
  const outcome = outcomeOf(status)
  const errors = declaredFailuresIn(originalResponses[status]) ?? []
  const bodies = errors.map((error) =>
    declaredErrorBody(context, error, context.declaredIdOf(error))
  )
  const hasExample = bodies.some(({ examples }) => Object.keys(examples as object).length > 0)

  const isValidationStatus = context.validatesRequest && status === settings.validationStatus
  if (isValidationStatus && context.exampleProblem) {
    const value = validationExample(context, status, context.exampleProblem)
    bodies.push({
      ...generalBody(context, hasValidationBody(settings) ? 'invalid' : 'fail'),
      examples: { invalid: { summary: 'The request is not valid', value } }
    })
  } else if (isValidationStatus && hasValidationBody(settings)) {
    bodies.push(generalBody(context, 'invalid'))
  } else if (isValidationStatus || !hasExample) {
    bodies.push({
      ...generalBody(context, outcome as GeneralName),
      examples: { general: { value: failureExample(context, { status }) } }
    })
  }

  const fallbackSchema = responseFor(responses, status) as JsonSchema | undefined
  const doc = {
    ...describeResponse(context, `${status}`, [outcome], fallbackSchema),
    description: errors.map(({ message }) => message).join('. ') || statusText(status),
    errorCodes: errors.map(({ code }) => encodeCode(code as string))
  }
  return withBodies(doc, settings.format.failureType ?? JSON_MEDIA_TYPE, bodies, 'first')
}

/** Returns the statuses of declared errors, of failed validation, and in `alwaysOk.except`. */
function addedStatusesOf(context: RouteDocContext, responses: Responses): number[] {
  const { settings, originalResponses } = context
  const statuses = Object.keys(originalResponses)
    .filter((key) => declaredFailuresIn(originalResponses[key]))
    .map(Number)
  const { validationStatus } = settings
  if (context.validatesRequest && !responseKeyFor(responses, validationStatus)) {
    statuses.push(validationStatus)
  }
  statuses.push(...alwaysOkExceptions(settings.format).filter((status) => !(status in responses)))
  return statuses
}

/**
 * Describes every response of a route, including the failures that the route does not list.
 * The responses that the plugin does not wrap are returned in `skipped`, with their own schemas.
 */
export function describeResponses(
  context: RouteDocContext,
  responses: Responses
): { wrapped: Record<string, ResponseDoc>; skipped: Responses } {
  const { settings, originalResponses } = context
  const keys = Object.keys(responses)
  const wrapped: Record<string, ResponseDoc> = {}
  const skipped: Record<string, unknown> = {}

  for (const [key, response] of Object.entries(responses as Record<string, JsonSchema>)) {
    const outcomes = outcomesOf(key, keys)
    // Without `envelope()` or `wrapText`, a successful string response is sent as plain text.
    const isPlainText =
      response.type === 'string' &&
      !usesEnvelopeOrFailures(originalResponses[key]) &&
      !settings.wrapText &&
      outcomes.every((outcome) => outcome === 'success')
    if (outcomes.length === 0 || isPlainText) skipped[key] = response
    else wrapped[key] = describeResponse(context, key, outcomes, response)
  }

  for (const status of addedStatusesOf(context, responses)) {
    wrapped[status] = describeAddedStatus(context, responses, status)
  }

  for (const { key, coveredBy, outcome } of IMPLICIT_RESPONSES) {
    const isCovered = keys.some((other) => other === 'default' || coveredBy.test(other))
    if (!isCovered) wrapped[key] = describeResponse(context, key, [outcome])
  }
  return { wrapped, skipped }
}
