// A route's plan holds the decisions that are the same for all of its requests, so that each is made
// only once.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { isEnvelope } from '../../schemas/json-schema/envelope.js'
import { contentOf, isNonJsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { isFirstOnSend } from '../internals/route-context.js'
import {
  hasSafeSerializerOptions,
  type SerializerOrigin,
  serializerOriginOf
} from '../internals/serializers.js'
import type { Writer } from '../writer/render-context.js'
import type { Settings, SkipRoute } from './options.js'
import { isProtocolRoute } from './other-protocols.js'
import {
  compiledResponsesOf,
  declaredResponsesOf,
  isPagedResponse,
  mediaSchemasOf,
  type Responses,
  usesEnvelope
} from './response-schemas.js'
import { hasPlugin } from './scopes.js'

/** What gets an envelope on a route: every response, only unhandled thrown errors, or nothing. */
export type WrapMode = 'all' | 'thrown' | 'none'

export interface RoutePlan {
  /** The route as warnings name it. */
  readonly name: string
  readonly settings: Settings

  /** Whether the responses that the application sends get an envelope. */
  readonly wrapsResponses: boolean
  /** Whether thrown errors are masked and get an envelope. It is false only on a skipped route. */
  readonly wrapsErrors: boolean
  /** Whether the route has `config: { envelope: true }`, which wraps downloads and documents too. */
  readonly forceEnvelope: boolean
  /** Writes a 200 that has only data. It is `undefined` if the route cannot use that shortcut. */
  readonly writePlain200: Writer | undefined

  /** The response schemas as the application wrote them, with `envelope()` and `failures()`. */
  readonly declaredResponses: Responses
  /** The response schemas that Fastify compiled serializers for. */
  readonly compiledResponses: Responses
  /** Whether one of those is a whole envelope, as when the envelope is shared with `addSchema`. */
  readonly hasCompiledEnvelope: boolean
  /** Whether Fastify's `reply.serialize` would fail on the data, because a schema is still an envelope. */
  readonly wrapsReplySerialize: boolean
  /** Whether a response is declared with `{ paged: true }`. */
  readonly declaresPaging: boolean

  readonly serializerOrigin: SerializerOrigin
  /** Whether another `onSend` hook runs before the plugin's, and so may replace the serialized data. */
  readonly hasEarlierOnSend: boolean
  /** Whether the plugin serializes all data itself, to choose the serializer or to know its output. */
  readonly alwaysOverridesSerializer: boolean
  /** Whether the serializer is Fastify's own with known options, so that lib/data/ may speed it up. */
  readonly canOptimizeSerializer: boolean

  readonly needsStartTime: boolean
  readonly needsEndTime: boolean
  readonly hasHandlerTimeout: boolean
  readonly hasSwagger: boolean
  readonly hasEtagPlugin: boolean
}

/** A Zod schema inside `envelope()` is only marked, so Fastify never compiles an envelope for it. */
export const isCompiledEnvelope = (schema: unknown): boolean =>
  isEnvelope(schema) && !isNonJsonSchema(schema)

export const routeName = ({ method, url }: SkipRoute): string => `${method} ${url}`

/** Whether the application has chosen for or against envelopes on a route, or `undefined` if neither. */
export function explicitChoice(
  settings: Settings,
  route: SkipRoute,
  responses: Responses
): boolean | undefined {
  const configured = route.config?.envelope
  if (configured !== undefined) return Boolean(configured)
  if (settings.skips(route)) return false
  if (Object.values(responses).some(usesEnvelope)) return true
  return settings.mode === 'declared' ? false : undefined
}

export function wrapModeOf(
  settings: Settings,
  scope: FastifyInstance,
  route: SkipRoute,
  responses: Responses
): WrapMode {
  const choice = explicitChoice(settings, route, responses)
  if (choice !== undefined) return choice ? 'all' : 'none'
  return isProtocolRoute(route, scope) ? 'thrown' : 'all'
}

const containsCompiledEnvelope = (response: unknown): boolean =>
  (contentOf(response) ? mediaSchemasOf(response) : [response]).some(isCompiledEnvelope)

/** Fastify would miss a schema under the format's media type, which the reply gets only in `onSend`. */
const hasSchemaForFormatType = ({ format }: Settings, responses: Responses): boolean =>
  Object.values(responses)
    .flatMap((response) => Object.keys(contentOf(response) ?? {}))
    .some((type) => type === format.successType || type === format.failureType)

/** Creates the plan for a request's route. Without `request`, the plan is for an unknown route. */
export function createPlan(
  settings: Settings,
  scope: FastifyInstance,
  wrapMode: WrapMode = 'all',
  request?: FastifyRequest
): RoutePlan {
  const route: Partial<FastifyRequest['routeOptions']> = request?.routeOptions ?? {}
  const { writer, etag, serverTiming = false } = settings
  const wrapsResponses = wrapMode === 'all'
  const wrapsErrors = wrapMode !== 'none'

  const compiledResponses = compiledResponsesOf(route.schema, schemaIndexOf(scope))
  const declaredResponses = declaredResponsesOf(route, compiledResponses)
  const hasCompiledEnvelope = Object.values(compiledResponses).some(containsCompiledEnvelope)
  // `onRoute` removes every `envelope()`, unless the route was declared before the plugin loaded.
  const missedOnRoute = Object.values(compiledResponses).some(isCompiledEnvelope)
  const declaresPaging = Object.values(declaredResponses).some(isPagedResponse)

  // Nothing is known about an unknown route's hooks and serializer, so the slowest case is assumed.
  const serializerOrigin = request ? serializerOriginOf(request) : 'setReplySerializer'
  const hasEarlierOnSend = !request || !isFirstOnSend(request)
  const usesFastifySerializer = serializerOrigin === 'fastify'

  const hasEtagPlugin = hasPlugin(scope, '@fastify/etag')
  const needsMoreThanBody = etag || hasEtagPlugin || serverTiming || declaresPaging
  const canUseShortcut = wrapsResponses && usesFastifySerializer && !needsMoreThanBody
  const writePlain =
    typeof route.method === 'string' ? writer.plain200(route.method) : writer.success

  return {
    name: route.url ? `${route.method} ${route.url}` : 'An unknown route',
    settings,
    wrapsResponses,
    wrapsErrors,
    forceEnvelope: route.config?.envelope === true,
    writePlain200: canUseShortcut ? writePlain : undefined,
    declaredResponses,
    compiledResponses,
    hasCompiledEnvelope,
    wrapsReplySerialize: wrapsResponses && (hasCompiledEnvelope || missedOnRoute),
    declaresPaging,
    serializerOrigin,
    hasEarlierOnSend,
    alwaysOverridesSerializer:
      hasCompiledEnvelope ||
      hasEarlierOnSend ||
      hasSchemaForFormatType(settings, compiledResponses),
    canOptimizeSerializer:
      wrapsResponses && usesFastifySerializer && hasSafeSerializerOptions(scope),
    needsStartTime: wrapsErrors && (writer.needsStartTime || serverTiming),
    needsEndTime: wrapsErrors && (writer.needsEndTime || serverTiming),
    hasHandlerTimeout: Boolean(route.handlerTimeout),
    hasSwagger: hasPlugin(scope, '@fastify/swagger'),
    hasEtagPlugin
  }
}
