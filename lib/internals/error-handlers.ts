import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { warnOnce } from '../base/misuse.js'
import { type Holder, PrivateMember } from './private-member.js'
import { contextOf, type Link, setContext } from './route-context.js'

// Fastify's documented API cannot tell a plugin that no handler answered an error. A scope has one
// error handler, and it is the application's; a route's comes first, not last; and an `onError` hook
// is skipped when an earlier one throws. So this file leans on three things that are not documented,
// and test/internals/ fails when one changes:
// - every error reaches the handlers after some `reply.send`, which a decorator can shadow;
// - a route's handlers are a prototype chain of `{ func }` that ends with Fastify's own;
// - after a link with no prototype, Fastify runs the `onError` hooks and starts the chain again.

export type ErrorHandler = (error: unknown, request: FastifyRequest, reply: FastifyReply) => unknown

/** What to put in the place of each of the application's handlers, and of Fastify's own. */
export type Replacements = Record<
  'forApplication' | 'forFastify',
  (original: ErrorHandler) => ErrorHandler
>

type Send = (this: FastifyReply, payload?: unknown) => FastifyReply

const IS_ERROR = new PrivateMember<boolean>('fastify.reply.isError')

let muted: FastifyReply | undefined

/** Calls `listener` before every `reply.send` of the application. */
export function listenToSend(
  root: FastifyInstance,
  listener: (reply: FastifyReply, payload: unknown) => void
): void {
  let original: Send | undefined
  const send: Send = function (payload) {
    if (this === muted) return this
    listener(this, payload)
    original ??= shadowedBy(send, this)
    return original.call(this, payload)
  }
  root.decorateReply('send', send as FastifyReply['send'])
}

function shadowedBy(send: Send, holder: { send: unknown }): Send {
  const parent = Object.getPrototypeOf(holder)
  return holder.send === send && parent.send !== send ? parent.send : shadowedBy(send, parent)
}

/** Whether `reply.send` will give this payload to an error handler, and not to the client. */
export const isForHandlers = (reply: FastifyReply, payload: unknown): boolean =>
  payload instanceof Error ||
  ((reply as object as Holder<boolean>)[IS_ERROR.key] ?? IS_ERROR.of(reply)) === true

/** Runs Fastify's own handler for its logging. What it sends goes nowhere. */
export function runMuted(handler: ErrorHandler, error: unknown, reply: FastifyReply): void {
  muted = reply
  try {
    handler(error, reply.request, reply)
  } finally {
    muted = undefined
  }
}

const replaced = new WeakMap<Link, Link>()

function relink(link: Link, replacements: Replacements): Link {
  const known = replaced.get(link)
  if (known) return known
  const next: Link = Object.getPrototypeOf(link)
  const replace = next.func ? replacements.forApplication : replacements.forFastify
  const copy: Link = Object.create(next.func ? relink(next, replacements) : null)
  replaced.set(
    link,
    Object.assign(copy, { func: replace(link.func as ErrorHandler), isReplaced: true })
  )
  return copy
}

/** Replaces the error handlers of the request's route, unless that has been done. */
export function replaceErrorHandlers(request: FastifyRequest, replacements: Replacements): void {
  const context = contextOf(request)
  const first = context?.errorHandler
  if (first?.isReplaced) return
  if (!context || !first?.func) {
    const message = `Fastify ${request.server.version} keeps its error handlers where fastify-envelope does not look. Thrown errors are neither enveloped nor masked`
    warnOnce('FST_ENVELOPE_UNKNOWN_FASTIFY', message)
    return
  }
  // One not-found handler also serves paths that are left alone, so there only this request changes.
  const own = request.is404 ? Object.create(context) : context
  own.errorHandler = relink(first, replacements)
  setContext(request, own)
}
