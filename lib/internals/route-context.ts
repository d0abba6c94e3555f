// Reads and changes the private context object that Fastify has for each route.
import type { FastifyContextConfig, FastifyInstance, FastifyRequest } from 'fastify'
import { PrivateMember, type WithSymbols } from './private-member.js'

/** One error handler in a route's chain. The prototype of a link is the next link. */
export interface HandlerLink {
  func?: (error: unknown, request: never, reply: never) => unknown
  /** The plugin sets this on the links that it has patched. */
  isPatched?: boolean
  /**
   * Fastify's default handler. The plugin stores it on the last link, and the others inherit it.
   */
  fastifyHandler?: HandlerLink['func']
}

/** The members of Fastify's route context that this folder uses. */
export interface RouteContext {
  config?: FastifyContextConfig
  errorHandler?: HandlerLink
  serializerCompiler?: unknown
  onSend?: Array<{ name: string }>
  onResponse?: unknown[]
}

const CONTEXT = new PrivateMember<RouteContext>('fastify.context')
const REPLY_CLASS = new PrivateMember<{ prototype: object }>('fastify.Reply')

const withSymbols = (request: FastifyRequest): WithSymbols<RouteContext> => request as never

export const contextOf = (request: FastifyRequest): RouteContext | undefined =>
  withSymbols(request)[CONTEXT.key] ?? CONTEXT.read(request)

export function setContext(request: FastifyRequest, context: RouteContext): void {
  withSymbols(request)[CONTEXT.key] = context
}

/** Returns `request.routeOptions.config`. That getter builds a new object on every call. */
export const configOf = (request: FastifyRequest): FastifyContextConfig =>
  contextOf(request)?.config ?? request.routeOptions.config

/** Whether it is already clear at start-up that `contextOf` will not work with this Fastify. */
export function lacksRouteContexts(root: FastifyInstance): boolean {
  const replyPrototype = REPLY_CLASS.read(root)?.prototype
  return replyPrototype !== undefined && !CONTEXT.existsOn(replyPrototype)
}

/**
 * Whether the plugin's `onSend` hook is known to be the route's first. Fastify stores bound copies
 * of its hooks, so the name is the only way to recognise one.
 */
export const isFirstOnSend = (request: FastifyRequest): boolean =>
  contextOf(request)?.onSend?.[0]?.name === 'bound onSendEnvelope'

/** Puts a hook before the route's other `onResponse` hooks, if Fastify's list of them is found. */
export function runFirstOnResponse(request: FastifyRequest, hook: unknown): void {
  const context = contextOf(request)
  if (Array.isArray(context?.onResponse) && context.onResponse[0] !== hook) {
    context.onResponse = [hook, ...context.onResponse]
  }
}
