import type { FastifyContextConfig, FastifyRequest } from 'fastify'
import { type Holder, PrivateMember } from './private-member.js'

/** One of a route's error handlers. Its prototype is the next. */
export interface Link {
  func?: (error: unknown, request: never, reply: never) => unknown
  isReplaced?: boolean
}

/** What Fastify keeps for each route, as far as this folder reads it. */
export interface RouteContext {
  config?: FastifyContextConfig
  errorHandler?: Link
  serializerCompiler?: unknown
}

const CONTEXT = new PrivateMember<RouteContext>('fastify.context')

const holderOf = (request: FastifyRequest): Holder<RouteContext> => request as never

export const contextOf = (request: FastifyRequest): RouteContext | undefined =>
  holderOf(request)[CONTEXT.key] ?? CONTEXT.of(request)

export function setContext(request: FastifyRequest, context: RouteContext): void {
  holderOf(request)[CONTEXT.key] = context
}

/** `request.routeOptions.config`, without the object that the getter builds on each call. */
export const configOf = (request: FastifyRequest): FastifyContextConfig =>
  contextOf(request)?.config ?? request.routeOptions.config
