// Patches methods of Fastify's reply, for the moments at which Fastify calls no hook.
import type { FastifyInstance, FastifyReply } from 'fastify'
import { PrivateMember, type WithSymbols } from './private-member.js'

type Send = (this: FastifyReply, payload?: unknown) => FastifyReply

/** A listener returns `false` to cancel the call to `reply.send`. */
type SendListener = (reply: FastifyReply, payload: unknown) => boolean | undefined

const SEND_LISTENER = Symbol('fastify-envelope.sendListener')
const IS_ERROR = new PrivateMember<boolean>('fastify.reply.isError')

const TRAILERS = new PrivateMember<object | null>('fastify.reply.trailers')

/** `reply.hasTrailer` needs a name, and Fastify has no way to list the trailers. */
export const hasTrailers = (reply: FastifyReply): boolean => Boolean(TRAILERS.read(reply))

const patchedSends = new WeakSet<Send>()

/** Returns the `send` method that `patch` hides in the reply's prototype chain. */
function findHiddenSend(patch: Send, object: { send: unknown }): Send {
  const parent = Object.getPrototypeOf(object)
  const isDefinedHere = object.send === patch && parent.send !== patch
  return isDefinedHere ? parent.send : findHiddenSend(patch, parent)
}

/**
 * Calls `listener` before every `reply.send` in the application. No hook sees every payload before
 * Fastify decides what to do with it, so a decorator hides Fastify's `send`.
 */
export function listenToSend(root: FastifyInstance, listener: SendListener): void {
  let original: Send | undefined
  const send: Send = function (payload) {
    if (listener(this, payload) === false) return this
    original ??= findHiddenSend(send, this)
    return original.call(this, payload)
  }
  patchedSends.add(send)
  root.decorateReply('send', send as FastifyReply['send'])
  root.decorateReply(SEND_LISTENER, listener as () => void)
}

/**
 * Makes sure that the listener of `listenToSend` is called for this reply. A scope may have its own
 * `send` decorator, which hides the plugin's and may call Fastify's directly.
 */
export function ensureSendIsPatched(reply: FastifyReply): void {
  const scopeSend = reply.send as Send
  if (patchedSends.has(scopeSend)) return
  const listener = (reply as object as WithSymbols<SendListener>)[SEND_LISTENER] as SendListener
  const send: Send = function (payload) {
    return listener(this, payload) === false ? this : scopeSend.call(this, payload)
  }
  patchedSends.add(send)
  reply.send = send
}

/** Whether `reply.send` will pass this payload to an error handler, and not to the client. */
export const goesToErrorHandler = (reply: FastifyReply, payload: unknown): boolean =>
  payload instanceof Error ||
  ((reply as object as WithSymbols<boolean>)[IS_ERROR.key] ?? IS_ERROR.read(reply)) === true

/**
 * Calls `listener` whenever a status is set on this reply. Comparing `reply.statusCode` would miss
 * a call that sets the status which the reply already has.
 */
export function listenToStatus(reply: FastifyReply, listener: () => void): void {
  const { code } = reply
  const setStatus = (status: number): FastifyReply => {
    listener()
    return code.call(reply, status)
  }
  reply.code = reply.status = setStatus
}

type Serialize = (payload: unknown) => ReturnType<FastifyReply['serialize']>

/**
 * Runs `patch` when the application calls `reply.serialize`. Fastify does not use that method to
 * serialize a response, so the patch sees only the calls of handlers and hooks.
 */
export function patchSerialize(
  reply: FastifyReply,
  patch: (payload: unknown, original: Serialize) => ReturnType<Serialize>
): void {
  const original = reply.serialize.bind(reply)
  const serialize: Serialize = (payload) => patch(payload, original)
  reply.serialize = serialize
}
