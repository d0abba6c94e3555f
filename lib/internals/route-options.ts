// Every change that the plugin's `onRoute` hook makes to a route's options.
import type { FastifyReply, FastifyRequest, FastifySchema, RouteOptions } from 'fastify'
import { extend } from '../../schemas/json-schema/schema-tools.js'

/**
 * Gives the route other response schemas, and stores `marker` on both its schema and its config,
 * because a later `onRoute` hook may replace either one. The application's objects are copied,
 * since routes may share them.
 */
export function replaceResponseSchemas(
  route: RouteOptions,
  response: FastifySchema['response'],
  marker: object
): void {
  route.schema = extend(route.schema, extend(marker, { response }))
  route.config = extend(route.config, marker)
}

/**
 * Calls `listener` with the value that the route's async handler resolves to. After a
 * `handlerTimeout`, Fastify drops that value without passing it to `reply.send` or to any hook.
 */
export function watchHandlerResult(
  route: RouteOptions,
  listener: (reply: FastifyReply, payload: unknown) => void
): void {
  const { handler } = route
  function watchedHandler(this: never, request: FastifyRequest, reply: FastifyReply): unknown {
    const result = handler.call(this, request, reply)
    // Fastify handles a rejection of the promise that is returned.
    if (result instanceof Promise)
      result.then((payload) => listener(reply, payload)).catch(() => {})
    return result
  }
  // Tracing plugins name their spans after the handler.
  route.handler = Object.defineProperty(watchedHandler, 'name', { value: handler.name }) as never
}
