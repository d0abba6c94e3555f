import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { UnknownFastifyError } from '../base/errors.js'
import { warnOnce } from '../base/warnings.js'
import { type Holder, PrivateMember } from './private-member.js'
import { contextOf, hidesContexts, type Link, setContext } from './route-context.js'

// Fastify's documented API cannot tell a plugin that no handler answered an error. A scope has one
// error handler, and it is the application's; a route's comes first, not last; and an `onError` hook
// is skipped when an earlier one throws. So this file leans on three things that are not documented:
// - a decorator can shadow `reply.send`, through which an error goes to the handlers;
// - a route's handlers are a prototype chain of `{ func }` that ends with Fastify's own;
// - where a reply has no next link, Fastify runs the `onError` hooks and starts the chain again.
// test/internals/ alters each of them in a copy of Fastify, and errors must stay masked.

export type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown

export interface Replacements {
  /** What to put in the place of each of the application's handlers, and of Fastify's own. */
  forApplication(original: ErrorHandler): ErrorHandler
  forFastify(original: ErrorHandler): ErrorHandler
  /** The end of a chain that cannot be followed as far as Fastify's. */
  forUnknown: ErrorHandler
}

type Send = (this: FastifyReply, payload?: unknown) => FastifyReply
/** It returns false to have the call dropped. */
type SendListener = (reply: FastifyReply, payload: unknown) => boolean | undefined

const IS_ERROR = new PrivateMember<boolean>('fastify.reply.isError')
const NEXT_HANDLER = new PrivateMember<Link>('fastify.reply.nextErrorHandler')
const SCOPE_HANDLER = new PrivateMember<Link>('fastify.errorHandler')

/** Refuses a Fastify in which it can be seen at once that the handlers will not be found. */
export function checkErrorHandlers(root: FastifyInstance): void {
  if (hidesContexts(root)) throw new UnknownFastifyError(root.version, 'routes')
  if (SCOPE_HANDLER.isIn(root) && !SCOPE_HANDLER.of(root)?.func)
    throw new UnknownFastifyError(root.version, 'error handlers')
}

const listening = new WeakSet<Send>()

/** Calls `listener` before every `reply.send` of the application. */
export function listenToSend(root: FastifyInstance, listener: SendListener): void {
  let original: Send | undefined
  const send: Send = function (payload) {
    if (listener(this, payload) === false) return this
    original ??= shadowedBy(send, this)
    return original.call(this, payload)
  }
  listening.add(send)
  root.decorateReply('send', send as FastifyReply['send'])
}

function shadowedBy(send: Send, holder: { send: unknown }): Send {
  const parent = Object.getPrototypeOf(holder)
  return holder.send === send && parent.send !== send ? parent.send : shadowedBy(send, parent)
}

/** The same for one reply whose scope has a `send` of its own, which may go straight to Fastify's. */
export function listenToOwnSend(reply: FastifyReply, listener: SendListener): void {
  const own = reply.send as Send
  if (listening.has(own)) return
  const send: Send = function (payload) {
    return listener(this, payload) === false ? this : own.call(this, payload)
  }
  listening.add(send)
  reply.send = send
}

/** Whether `reply.send` will give this payload to an error handler, and not to the client. */
export const isForHandlers = (reply: FastifyReply, payload: unknown): boolean =>
  payload instanceof Error ||
  ((reply as object as Holder<boolean>)[IS_ERROR.key] ?? IS_ERROR.of(reply)) === true

function doNothing(this: FastifyReply): FastifyReply {
  return this
}

/** Runs Fastify's own handler for its logging. What it sends, and the headers that it copies, go nowhere. */
export function runMuted(handler: ErrorHandler, error: unknown, reply: FastifyReply): void {
  const { send, headers } = reply
  reply.send = reply.headers = doNothing
  try {
    handler(error, reply.request, reply)
  } finally {
    reply.send = send
    reply.headers = headers
  }
}

/** The last link has no prototype, to the same end. Either of the two is enough. */
export function restartChain(reply: FastifyReply): void {
  if (NEXT_HANDLER.isIn(reply)) (reply as object as Holder<Link>)[NEXT_HANDLER.key] = undefined
}

function warnOfUnknownChain({ server }: FastifyRequest): void {
  const message = `Fastify ${server.version} keeps its error handlers in a way that fastify-envelope does not know. Thrown errors are masked, and your handlers' answers to them are not sent`
  warnOnce('FST_ENVELOPE_UNKNOWN_FASTIFY', message)
}

/** Either sign will do, since a bundler may rename functions. */
const isFastifysOwn = (link: Link): boolean =>
  Object.hasOwn(link, 'toJSON') || link.func?.name === 'defaultErrorHandler'

const replaced = new WeakMap<Link, Link>()

function relink(link: Link, replacements: Replacements, request: FastifyRequest): Link {
  const known = replaced.get(link)
  if (known) return known
  const next: Link | null = Object.getPrototypeOf(link)
  const original = link.func as ErrorHandler
  const copy: Link = Object.create(next?.func ? relink(next, replacements, request) : null)
  if (next?.func) copy.func = replacements.forApplication(original)
  else if (isFastifysOwn(link)) copy.func = replacements.forFastify(original)
  else {
    warnOfUnknownChain(request)
    copy.func = replacements.forUnknown
  }
  copy.isReplaced = true
  replaced.set(link, copy)
  return copy
}

/** Replaces the error handlers of the request's route, unless that has been done. False if they are not found. */
export function replaceErrorHandlers(request: FastifyRequest, replacements: Replacements): boolean {
  const context = contextOf(request)
  const first = context?.errorHandler
  if (first?.isReplaced) return true
  if (!context || !first?.func) {
    warnOfUnknownChain(request)
    return false
  }
  // One not-found handler also serves paths that are left alone, so there only this request changes.
  const own = request.is404 ? Object.create(context) : context
  own.errorHandler = relink(first, replacements, request)
  setContext(request, own)
  return true
}
