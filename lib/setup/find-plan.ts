// Finds the plan for a request. A plan is created on the route's first request, because only then
// have all plugins loaded, including a registration in a nearer scope that was not awaited.
import type { FastifyContextConfig, FastifyInstance, FastifyRequest } from 'fastify'
import { pathOf } from '../base/url.js'
import { configOf } from '../internals/route-context.js'
import type { Settings } from './options.js'
import { createPlan, explicitChoice, type RoutePlan } from './route-plan.js'
import { notFoundScope, settingsOf } from './scopes.js'
import { warnIfUndocumented } from './undocumented-route.js'

const PLAN = Symbol('fastify-envelope.plan')

type ConfigWithPlan = FastifyContextConfig & { [PLAN]?: RoutePlan | null }

function planRoute(settings: Settings, request: FastifyRequest): RoutePlan {
  const { server } = request
  try {
    const plan = createPlan(settings, server, request)
    if (plan.wrapsResponses) warnIfUndocumented(request, plan.name)
    return plan
  } catch (err) {
    // Without a plan not even an error could be masked, so the route gets one that has no schemas.
    request.log.error({ err }, "fastify-envelope cannot read this route's response schemas")
    return createPlan(settings, server)
  }
}

const notFoundPlans = {
  all: new WeakMap<FastifyInstance, RoutePlan>(),
  none: new WeakMap<FastifyInstance, RoutePlan>()
}

/** One not-found handler may serve many prefixes, so the request's path decides the scope. */
function planNotFound(request: FastifyRequest, config: FastifyContextConfig): RoutePlan | null {
  const url = pathOf(request.url)
  const scope = notFoundScope(request.server, url)
  const settings = settingsOf(scope)
  if (!settings) return null
  const isSkipped = explicitChoice(settings, { method: request.method, url, config }, {}) === false
  const wrapMode = isSkipped ? 'none' : 'all'
  let plan = notFoundPlans[wrapMode].get(scope)
  if (!plan) {
    plan = createPlan(settings, scope, undefined, wrapMode)
    notFoundPlans[wrapMode].set(scope, plan)
  }
  return plan
}

/**
 * Returns the plan of the request's route, or `null` if the plugin is not registered in its scope.
 */
export function findPlan(request: FastifyRequest): RoutePlan | null {
  const config: ConfigWithPlan = configOf(request)
  const cached = config[PLAN]
  if (cached !== undefined) return cached
  if (request.is404) return planNotFound(request, config)
  const settings = settingsOf(request.server)
  const plan = settings ? planRoute(settings, request) : null
  Object.defineProperty(config, PLAN, { value: plan })
  return plan
}
