import type { FastifyContextConfig, FastifyInstance, FastifyRequest } from 'fastify'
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
  onSend?: Array<{ name: string }>
  onResponse?: unknown[]
}

const CONTEXT = new PrivateMember<RouteContext>('fastify.context')

const REPLY = new PrivateMember<{ prototype: object }>('fastify.Reply')

const holderOf = (request: FastifyRequest): Holder<RouteContext> => request as never

export const contextOf = (request: FastifyRequest): RouteContext | undefined =>
  holderOf(request)[CONTEXT.key] ?? CONTEXT.of(request)

export function setContext(request: FastifyRequest, context: RouteContext): void {
  holderOf(request)[CONTEXT.key] = context
}

/** `request.routeOptions.config`, without the object that the getter builds on each call. */
export const configOf = (request: FastifyRequest): FastifyContextConfig =>
  contextOf(request)?.config ?? request.routeOptions.config

/** Whether it can be seen, before any request, that `contextOf` will find nothing. */
export function hidesContexts(root: FastifyInstance): boolean {
  const reply = REPLY.of(root)?.prototype
  return reply !== undefined && !CONTEXT.isIn(reply)
}

/** Whether the plugin's is known to be the first of the route's `onSend` hooks, which Fastify keeps bound. */
export const isFirstOnSend = (request: FastifyRequest): boolean =>
  contextOf(request)?.onSend?.[0]?.name === 'bound onSendEnvelope'

/** Has this run before the route's other `onResponse` hooks. Where it cannot, they keep their order. */
export function runFirstOnResponse(request: FastifyRequest, hook: unknown): void {
  const context = contextOf(request)
  if (Array.isArray(context?.onResponse) && context.onResponse[0] !== hook)
    context.onResponse = [hook, ...context.onResponse]
}
