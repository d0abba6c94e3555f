// Patches the error handlers of a route, so that the plugin learns when none of them sent a
// response.
//
// Fastify's public API cannot do that. A scope has one error handler, which is the application's to
// set. A route's handler runs first and not last. An `onError` hook is skipped when an earlier one
// throws. So this file relies on two things that Fastify does not document:
// - A route's handlers are a prototype chain of `{ func }` objects that ends with Fastify's default.
// - When a reply has no next handler, Fastify runs the `onError` hooks and starts the chain again.
// test/internals/ changes each of them in a copy of Fastify, and checks that errors stay masked.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { UnknownFastifyError } from '../base/errors.js'
import { warnOnce } from '../base/warnings.js'
import { PrivateMember, type WithSymbols } from './private-member.js'
import { contextOf, type HandlerLink, lacksRouteContexts, setContext } from './route-context.js'

export type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown

/** The functions that take the place of a route's error handlers. */
export interface HandlerPatches {
  patchAppHandler(original: ErrorHandler): ErrorHandler
  /** Replaces Fastify's default handler, which is the last in the chain. */
  replaceDefault: ErrorHandler
  /** Replaces the last handler of a chain that does not end with Fastify's default handler. */
  replaceUnknown: ErrorHandler
}

const NEXT_HANDLER = new PrivateMember<HandlerLink>('fastify.reply.nextErrorHandler')
const SCOPE_HANDLER = new PrivateMember<HandlerLink>('fastify.errorHandler')

/**
 * Throws if it is already clear at start-up that this Fastify's error handlers will not be found.
 */
export function assertErrorHandlersAreFound(root: FastifyInstance): void {
  if (lacksRouteContexts(root))
    throw new UnknownFastifyError('internal route context', root.version)
  if (SCOPE_HANDLER.existsOn(root) && !SCOPE_HANDLER.read(root)?.func) {
    throw new UnknownFastifyError('error handlers', root.version)
  }
}

function doNothing(this: FastifyReply): FastifyReply {
  return this
}

/**
 * Logs an error by running Fastify's default handler, which obeys `disableRequestLogging` and a
 * custom `LogController`. The handler's response and headers are thrown away.
 * Returns `false` if the default handler has not been found.
 */
export function logWithFastifyHandler(reply: FastifyReply, error: unknown): boolean {
  const { request, send, headers } = reply
  const handler = contextOf(request)?.errorHandler?.fastifyHandler as ErrorHandler | undefined
  if (!handler) return false
  // The handler copies the error's own status to the reply, and then logs at that status's level.
  const { statusCode } = reply
  const errorStatus = Object(error).statusCode ?? Object(error).status ?? statusCode
  if (errorStatus !== statusCode) {
    Object.defineProperty(reply, 'statusCode', { value: statusCode, configurable: true })
  }
  reply.send = reply.headers = doNothing
  try {
    handler(error, request, reply)
    return true
  } finally {
    reply.send = send
    reply.headers = headers
    if (errorStatus !== statusCode) Reflect.deleteProperty(reply, 'statusCode')
  }
}

/**
 * Makes Fastify start the chain again for a later error, so that its unmasked fallback response is
 * never reached. The last patched link has no prototype, which has the same effect. Both are done,
 * so that errors stay masked if Fastify changes one of them.
 */
export function restartHandlerChain(reply: FastifyReply): void {
  if (!NEXT_HANDLER.existsOn(reply)) return
  ;(reply as object as WithSymbols<HandlerLink>)[NEXT_HANDLER.key] = undefined
}

function warnOfUnknownChain({ server }: FastifyRequest): void {
  const message = `fastify-envelope cannot find the error handlers of Fastify ${server.version}. Thrown errors are still masked, but the responses of your error handlers are not sent`
  warnOnce('FST_ENVELOPE_UNKNOWN_FASTIFY', message)
}

/** The name alone is not enough, because a bundler may rename functions. */
const isDefaultHandler = (link: HandlerLink): boolean =>
  Object.hasOwn(link, 'toJSON') || link.func?.name === 'defaultErrorHandler'

const patchedLinks = new WeakMap<HandlerLink, HandlerLink>()

/**
 * Returns a patched copy of a chain. The original stays as it is, because skipped routes share it.
 */
function patchChain(
  link: HandlerLink,
  patches: HandlerPatches,
  request: FastifyRequest
): HandlerLink {
  const cached = patchedLinks.get(link)
  if (cached) return cached
  const next: HandlerLink | null = Object.getPrototypeOf(link)
  const copy: HandlerLink = Object.create(next?.func ? patchChain(next, patches, request) : null)
  if (next?.func) {
    copy.func = patches.patchAppHandler(link.func as ErrorHandler)
  } else if (isDefaultHandler(link)) {
    copy.func = patches.replaceDefault
    copy.fastifyHandler = link.func
  } else {
    warnOfUnknownChain(request)
    copy.func = patches.replaceUnknown
  }
  copy.isPatched = true
  patchedLinks.set(link, copy)
  return copy
}

/**
 * Patches the error handlers of the request's route, once. Returns `false` if they are not found.
 */
export function patchErrorHandlers(request: FastifyRequest, patches: HandlerPatches): boolean {
  const context = contextOf(request)
  const first = context?.errorHandler
  if (first?.isPatched) return true
  if (!context || !first?.func) {
    warnOfUnknownChain(request)
    return false
  }
  // One not-found handler serves both wrapped and skipped paths, so each request gets its own
  // context.
  const target = request.is404 ? Object.create(context) : context
  target.errorHandler = patchChain(first, patches, request)
  setContext(request, target)
  return true
}
