import type { EventEmitter } from 'node:events'
import type { FastifyReply } from 'fastify'
import { sources, sourcesDeepIn } from '../base/stream-mark.js'
import { hasTimedOut } from '../request/request-state.js'
import type { RowSource } from './row-source.js'

// Whatever becomes of an answer, its response closes in the end. That is when its sources are let go at the latest.

const queued = new WeakMap<EventEmitter, Set<() => void>>()

/** Node tells a response of a lost connection only once its turn on that connection has come. */
function whenQueueIsLost(socket: EventEmitter, raw: EventEmitter, listener: () => void): void {
  const listeners = queued.get(socket) ?? new Set()
  if (!queued.has(socket)) socket.once('close', () => [...listeners].map((call) => call()))
  queued.set(socket, listeners.add(listener))
  raw.once('close', () => listeners.delete(listener))
}

export const isClosed = ({ raw, request, sent }: FastifyReply): boolean =>
  sent || raw.destroyed || request.raw.socket.destroyed === true

/** Calls `listener` when nothing more can be sent, which may be at once. */
export function whenClosed(reply: FastifyReply, listener: () => void): void {
  const { raw, request } = reply
  if (isClosed(reply)) listener()
  else {
    raw.once('close', listener)
    // An HTTP/2 stream that is reset while it has something to write may never close.
    if (request.raw.httpVersionMajor === 2) request.raw.once('aborted', () => raw.destroy())
    if (raw.socket === null) whenQueueIsLost(request.raw.socket, raw, listener)
  }
}

const LONGEST_HOOKS_MS = 10_000

/** The client has left, and its answer is still on the way through the hooks. They must know its list for what it is. */
function keepLooking(): void {
  sources.open++
  setTimeout(() => sources.open--, LONGEST_HOOKS_MS).unref()
}

/** Gives the reply the sources in its payload that no other has, and returns all of them. */
export function holdSources(reply: FastifyReply, payload: unknown): RowSource[] {
  const found = sourcesDeepIn(payload) as RowSource[]
  for (const source of found.filter(({ owner }) => owner === undefined)) {
    const warn = (err: unknown): void =>
      reply.log.warn({ err }, 'The source of a streamed list failed as it was let go')
    source.giveTo(reply, warn)
    whenClosed(reply, () => {
      source.release()
      if (!reply.raw.headersSent) keepLooking()
    })
  }
  return found
}

export function releaseLateLists(reply: FastifyReply, payload: unknown): void {
  if (sources.open > 0 && hasTimedOut(reply)) holdSources(reply, payload)
}
