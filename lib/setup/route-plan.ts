import type { FastifyContextConfig, FastifyInstance, FastifyRequest } from 'fastify'
import { isEnvelope } from '../../schemas/json-schema/envelope.js'
import { contentOf, isNonJsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { pathOf } from '../base/url.js'
import { warnOnce } from '../base/warnings.js'
import type { OptimizedSerializer } from '../data/optimize-serializer.js'
import { configOf, isFirstOnSend } from '../internals/route-context.js'
import {
  hasUsualSerializerOptions,
  type SerializerOrigin,
  serializerOrigin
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
import { appStateOf, hasPlugin, notFoundScope, settingsOf } from './scopes.js'

const PLAN = Symbol('plan')

type RouteConfig = FastifyContextConfig & { [PLAN]?: RoutePlan | null }

/** What the plugin envelopes on a route: every answer, only errors that no handler answers, or nothing. */
export type Reach = 'all' | 'thrown' | 'none'

/** All that can be decided about a route before a request comes. */
export interface RoutePlan {
  settings: Settings
  /** False where only thrown errors are enveloped. */
  wrapsResponses: boolean
  /** Whether its config asks for envelopes, whatever the signs of a protocol say. */
  forceEnvelope: boolean
  /** Whether its data may be the OpenAPI document. */
  hasSwagger: boolean
  /** The writer for a 200 with nothing but data. */
  plain: Writer
  /** The response schemas as the user wrote them, and as Fastify compiled them. */
  declaredResponses: Responses
  compiled: Responses
  /** Whether Fastify compiled a whole envelope somewhere, where the data's serializer is needed. */
  compiledWhole: boolean
  serializer: SerializerOrigin
  /** Whether an `onSend` hook has the data's text before the plugin does, and so may replace it. */
  hasEarlierOnSend: boolean
  /** Whether the plugin has to call the serializer itself, to pick it or to know its text. */
  standsIn: boolean
  /** Whether it is known how the data is serialized, so that the plugin may do it another way. */
  plansData: boolean
  /** By status, filled as answers come. */
  dataPlans: Map<number, OptimizedSerializer | null>
  pagedDataPlans: Map<number, OptimizedSerializer | null>
  /** Whether the clock has to be read when a request begins, and when it ends. */
  readsStart: boolean
  readsEnd: boolean
  hasTimeout: boolean
  /** Whether any of its responses is declared as a page. */
  promisesPages: boolean
  /** The statuses that it has answered with no data. */
  triedWithoutData: Set<number>
  /** Whether @fastify/etag is around, which a clock in the body would defeat. */
  helpsEtagPlugin: boolean
  /** Whether any of the optional work around a success is on. */
  hasExtras: boolean
  /** The route as warnings name it. */
  name: string
}

export const isCompiledEnvelope = (schema: unknown): boolean =>
  isEnvelope(schema) && !isNonJsonSchema(schema)

export const routeName = ({ method, url }: SkipRoute): string => `${method} ${url}`

/** Whether the application has chosen for or against envelopes on a route. Nothing means that it leaves that to the plugin. */
function choiceFor(
  settings: Settings,
  route: SkipRoute,
  isDeclaring: boolean
): boolean | undefined {
  const chosen = route.config?.envelope
  if (chosen !== undefined) return Boolean(chosen)
  if (settings.skips(route)) return false
  if (isDeclaring) return true
  return settings.mode === 'declared' ? false : undefined
}

export function reachOf(
  settings: Settings,
  scope: FastifyInstance,
  route: SkipRoute,
  responses: Responses
): Reach {
  const choice = choiceFor(settings, route, Object.values(responses).some(usesEnvelope))
  if (choice !== undefined) return choice ? 'all' : 'none'
  return isProtocolRoute(route, scope) ? 'thrown' : 'all'
}

/** The plan for the route of a request, or without one for what no route answers. */
export function createPlan(
  settings: Settings,
  scope: FastifyInstance,
  request?: FastifyRequest,
  reach: Reach = 'all'
): RoutePlan {
  const route: Partial<FastifyRequest['routeOptions']> = request?.routeOptions ?? {}
  const compiled = compiledResponsesOf(route.schema, schemaIndexOf(scope))
  const compiledWhole = Object.values(compiled).some((response) =>
    (contentOf(response) ? mediaSchemasOf(response) : [response]).some(isCompiledEnvelope)
  )
  const declaredResponses = declaredResponsesOf(route, compiled)
  const promisesPages = Object.values(declaredResponses).some(isPagedResponse)
  const serializer = request ? serializerOrigin(request) : 'function'
  const hasEarlierOnSend = !request || !isFirstOnSend(request)
  const { successType, failureType } = settings.format
  const namesOwnType = Object.values(compiled)
    .flatMap((response) => Object.keys(contentOf(response) ?? {}))
    .some((type) => type === successType || type === failureType)
  const helpsEtagPlugin = hasPlugin(scope, '@fastify/etag')
  const { writer, etag, serverTiming = false } = settings
  return {
    settings,
    wrapsResponses: reach === 'all',
    forceEnvelope: route.config?.envelope === true,
    hasSwagger: hasPlugin(scope, '@fastify/swagger'),
    plain: typeof route.method === 'string' ? writer.plain(route.method) : writer.success,
    declaredResponses,
    compiled,
    compiledWhole,
    serializer,
    hasEarlierOnSend,
    standsIn: compiledWhole || hasEarlierOnSend || namesOwnType,
    plansData:
      serializer === 'fastify' &&
      Object.keys(compiled).length > 0 &&
      hasUsualSerializerOptions(scope),
    dataPlans: new Map(),
    pagedDataPlans: new Map(),
    readsStart: writer.needsStartTime || serverTiming,
    readsEnd: writer.needsEndTime || serverTiming,
    hasTimeout: Boolean(route.handlerTimeout),
    promisesPages,
    triedWithoutData: new Set(),
    helpsEtagPlugin,
    hasExtras: etag || serverTiming || helpsEtagPlugin || promisesPages || serializer !== 'fastify',
    name: route.url ? `${route.method} ${route.url}` : 'An unknown route'
  }
}

function planRoute(settings: Settings, request: FastifyRequest): RoutePlan | null {
  const { server } = request
  const { method, url = '', schema, config } = request.routeOptions
  const route = { method, url, schema, config }
  const declaredResponses = declaredResponsesOf(
    route,
    compiledResponsesOf(schema, schemaIndexOf(server))
  )
  const reach = reachOf(settings, server, route, declaredResponses)
  const isMissed =
    hasPlugin(server, '@fastify/swagger') &&
    !appStateOf(server)?.documentedRoutes.has(routeName(route))
  if (reach === 'all' && isMissed) {
    warnOnce(
      'FST_ENVELOPE_UNDOCUMENTED_ROUTE',
      `${routeName(route)} was declared before fastify-envelope had loaded. Its responses are right, but its OpenAPI description may not be: await the register call before declaring routes`
    )
  }
  return reach === 'none' ? null : createPlan(settings, server, request, reach)
}

/** Without a plan not even an error could be answered, so a route whose schemas cannot be read gets one without them. */
function planSurely(request: FastifyRequest): RoutePlan | null {
  const settings = settingsOf(request.server)
  if (!settings) return null
  try {
    return planRoute(settings, request)
  } catch (err) {
    request.log.error({ err }, "fastify-envelope cannot read this route's response schemas")
    return createPlan(settings, request.server)
  }
}

const notFoundPlans = new WeakMap<FastifyInstance, RoutePlan>()

/** One 404 handler may serve many prefixes, so the path picks the scope. */
function planNotFound(request: FastifyRequest, config: RouteConfig): RoutePlan | null {
  const url = pathOf(request.url)
  const scope = notFoundScope(request.server, url)
  const settings = settingsOf(scope)
  if (!settings || choiceFor(settings, { method: request.method, url, config }, false) === false)
    return null
  let plan = notFoundPlans.get(scope)
  if (!plan) {
    plan = createPlan(settings, scope)
    notFoundPlans.set(scope, plan)
  }
  return plan
}

/**
 * The plan of the request's route, or null where it is left alone. It is made on the first request,
 * when every scope has loaded.
 */
export function planOf(request: FastifyRequest): RoutePlan | null {
  const config: RouteConfig = configOf(request)
  const known = config[PLAN]
  if (known !== undefined) return known
  if (request.is404) return planNotFound(request, config)
  const plan = planSurely(request)
  Object.defineProperty(config, PLAN, { value: plan })
  return plan
}

const barePlans = new WeakMap<object, RoutePlan>()

/** For a streamed list on a route that is left alone. Nothing where the scope has no registration. */
export function barePlanOf(request: FastifyRequest): RoutePlan | undefined {
  const settings = settingsOf(request.server)
  if (!settings) return undefined
  const config = configOf(request)
  const plan = barePlans.get(config) ?? createPlan(settings, request.server, request, 'none')
  barePlans.set(config, plan)
  return plan
}
