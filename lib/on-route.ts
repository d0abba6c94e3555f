import type { FastifyInstance, RouteOptions } from 'fastify'
import { replaceResponseSchemas, watchHandlerResult } from './internals/route-options.js'
import { addRouteToDocument } from './openapi/document.js'
import { rejectMisplacedErrors } from './setup/misplaced-errors.js'
import {
  ORIGINAL_RESPONSES,
  originalResponsesOf,
  responsesOf,
  unwrapResponses,
  usesEnvelopeOrFailures
} from './setup/response-schemas.js'
import { releaseLateLists } from './stream/claim-lists.js'

/**
 * Replaces each `envelope(schema)` with `schema`, so that Fastify compiles the same serializer as
 * it would without the plugin. Nothing here may depend on the format, because a registration in a
 * nearer scope may not have loaded yet.
 */
export function onRoute(this: FastifyInstance, route: RouteOptions): void {
  const responses = responsesOf(route.schema)
  rejectMisplacedErrors(responses)
  if (Object.values(responses).some(usesEnvelopeOrFailures)) {
    const marker = { [ORIGINAL_RESPONSES]: originalResponsesOf(route) }
    replaceResponseSchemas(route, unwrapResponses(responses), marker)
  }
  const handlerTimeout = route.handlerTimeout ?? Object(this.initialConfig).handlerTimeout
  if (handlerTimeout) watchHandlerResult(route, releaseLateLists)
  addRouteToDocument(this, route)
}
