import type { FastifyContextConfig, FastifyInstance, FastifyRequest, FastifySchema } from 'fastify'
import { isEnvelope } from '../../schemas/json-schema/envelope.js'
import { contentOf, isForeign } from '../../schemas/json-schema/schema-tools.js'
import { pathOf } from '../request/url.js'
import type { Writer } from '../writer/facts.js'
import { warnOnce } from './misuse.js'
import type { Settings, SkipRoute } from './options.js'
import { isDeclared, mediaSchemasOf, type Responses, responsesOf } from './responses.js'
import { hasOwnErrorHandler, hasPlugin, scopeAt, settingsOf } from './scopes.js'

export const SEEN = Symbol.for('fastify-envelope.seen')
const PLAN = Symbol('plan')

/** What the `onRoute` hook leaves in a route's config. */
export interface Seen {
  /** The response schemas as the user wrote them. */
  responses: Responses
  answersErrors: boolean
}

export type RouteConfig = FastifyContextConfig & { [SEEN]?: Seen; [PLAN]?: Plan | Unwrapped }

/** Why a route is left alone. A hidden one may still hand over to the 404 handler. */
export type Unwrapped = 'off' | 'hidden'

/** All that can be decided about a route before a request comes. */
export interface Plan {
  settings: Settings
  /** The writer for a 200 with nothing but data. */
  plain: Writer
  /** The response schemas as the user wrote them, and as Fastify compiled them. */
  written: Responses
  compiled: Responses
  /** Whether Fastify compiled a whole envelope somewhere, where the data's serializer is needed. */
  compiledWhole: boolean
  /** Whether the clock has to be read when a request begins, and when it ends. */
  readsStart: boolean
  readsEnd: boolean
  /** Whether the plugin's error handler is on the route, with none of the application's behind it. */
  answersErrors: boolean
  /** Whether @fastify/etag is around, which a clock in the body would defeat. */
  helpsEtagPlugin: boolean
  /** Whether any of the optional work around a success is on. */
  hasExtras: boolean
}

export const isWhole = (schema: unknown): boolean => isEnvelope(schema) && !isForeign(schema)

/** Why a route is left alone, if it is. */
export function whyUnwrapped(
  settings: Settings,
  route: SkipRoute,
  responses: Responses
): Unwrapped | undefined {
  const chosen = route.config?.envelope
  if (chosen !== undefined) return chosen ? undefined : 'off'
  if (settings.skips(route)) return 'off'
  if (Object.values(responses).some(isDeclared)) return undefined
  if (settings.mode === 'declared') return 'off'
  return (route.schema as { hide?: boolean } | undefined)?.hide ? 'hidden' : undefined
}

export function createPlan(
  settings: Settings,
  scope: FastifyInstance,
  route: { method?: string | string[]; schema?: FastifySchema; seen?: Seen } = {}
): Plan {
  const compiled = responsesOf(route.schema)
  const compiledWhole = Object.values(compiled).some((response) =>
    (contentOf(response) ? mediaSchemasOf(response) : [response]).some(isWhole)
  )
  const helpsEtagPlugin = hasPlugin(scope, '@fastify/etag')
  const { writer } = settings
  return {
    settings,
    plain: typeof route.method === 'string' ? writer.plain(route.method) : writer.success,
    written: { ...compiled, ...route.seen?.responses },
    compiled,
    compiledWhole,
    readsStart: writer.needsStart || settings.serverTiming === true,
    readsEnd: writer.needsEnd || settings.serverTiming === true,
    answersErrors: route.seen?.answersErrors === true && !hasOwnErrorHandler(scope),
    helpsEtagPlugin,
    hasExtras: Boolean(settings.etag || settings.serverTiming || helpsEtagPlugin || compiledWhole)
  }
}

function planRoute({ server, routeOptions }: FastifyRequest): Plan | Unwrapped {
  const settings = settingsOf(server)
  if (!settings) return 'off'
  const { method, url = '', schema } = routeOptions
  const config: RouteConfig = routeOptions.config
  const seen = config[SEEN]
  const plan = createPlan(settings, server, { method, schema, seen })
  const unwrapped = whyUnwrapped(settings, { method, url, schema, config }, plan.written)
  if (!unwrapped && !seen && hasPlugin(server, '@fastify/swagger')) {
    warnOnce(
      'FST_ENVELOPE_UNDOCUMENTED_ROUTE',
      `${method} ${url} was declared before fastify-envelope had loaded. Its responses are right, but its OpenAPI description may not be: await the register call before declaring routes`
    )
  }
  return unwrapped ?? plan
}

const notFoundPlans = new WeakMap<FastifyInstance, Plan>()

/** One 404 handler may serve many prefixes, so the path picks the scope. */
function planNotFound(request: FastifyRequest, config: RouteConfig): Plan | Unwrapped {
  const url = pathOf(request.url)
  const scope = scopeAt(request.server, url) ?? request.server
  const settings = settingsOf(scope)
  if (!settings || whyUnwrapped(settings, { method: request.method, url, config }, {})) return 'off'
  let plan = notFoundPlans.get(scope)
  if (!plan) {
    plan = createPlan(settings, scope)
    notFoundPlans.set(scope, plan)
  }
  return plan
}

/** The plan of the request's route, made on its first request, when every scope has loaded. */
export function planOf(request: FastifyRequest): Plan | Unwrapped {
  const config: RouteConfig = request.routeOptions.config
  const known = config[PLAN]
  if (known !== undefined) return known
  if (request.is404) return planNotFound(request, config)
  const plan = planRoute(request)
  Object.defineProperty(config, PLAN, { value: plan })
  return plan
}
