import type { FastifyInstance, RouteOptions } from 'fastify'
import { extend } from '../schemas/json-schema/schema-tools.js'
import { registerRoute } from './openapi/document.js'
import {
  DECLARED_RESPONSES,
  declaredResponsesOf,
  responsesOf,
  unwrapResponses,
  usesEnvelope
} from './setup/response-schemas.js'
import { holdLateSources } from './stream/claim-sources.js'

/**
 * Hands Fastify the data schemas, so that it compiles just what it would without the plugin.
 * Nothing here depends on the format: a nearer registration may not have loaded yet.
 */
export function onRoute(this: FastifyInstance, route: RouteOptions): void {
  const responses = responsesOf(route.schema)
  if (Object.values(responses).some(usesEnvelope)) {
    // Kept in both places, since a later hook may replace either.
    const mark = { [DECLARED_RESPONSES]: declaredResponsesOf(route) }
    route.schema = extend(route.schema, extend(mark, { response: unwrapResponses(responses) }))
    route.config = extend(route.config, mark)
  }
  if (route.handlerTimeout ?? Object(this.initialConfig).handlerTimeout) holdLateSources(route)
  registerRoute(this, route)
}
