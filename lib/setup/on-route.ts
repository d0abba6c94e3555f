import type { FastifyInstance, RouteOptions } from 'fastify'
import { extend, mapValues } from '../../schemas/json-schema/schema-tools.js'
import { noteRoute } from '../openapi/routes.js'
import { answerError } from '../request/answer-thrown.js'
import { isDeclared, responsesOf, unwrapResponse } from './responses.js'
import { type RouteConfig, SEEN, type Seen } from './route-plan.js'
import { hasOwnErrorHandler } from './scopes.js'

/**
 * Hands Fastify the data schemas, so that it compiles just what it would without the plugin.
 * Nothing here depends on the format: a nearer registration may not have loaded yet.
 */
export function onRoute(this: FastifyInstance, route: RouteOptions): void {
  // Each registration around a route has this hook, and the outermost does the work.
  if ((route.config as RouteConfig | undefined)?.[SEEN]) return
  const responses = responsesOf(route.schema)
  if (Object.values(responses).some(isDeclared)) {
    route.schema = extend(route.schema, { response: mapValues(responses, unwrapResponse) })
  }
  const answersErrors =
    !route.errorHandler && route.config?.envelope !== false && !hasOwnErrorHandler(this)
  if (answersErrors) route.errorHandler = answerError
  const seen: Seen = { responses, answersErrors }
  route.config = extend(route.config, { [SEEN]: seen })
  noteRoute(this, route)
}
