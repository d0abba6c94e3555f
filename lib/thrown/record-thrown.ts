import type { FastifyReply } from 'fastify'
import { dropFailedHead, dropSuccessHeaders } from '../headers/stale-headers.js'
import type { RequestState, Thrown } from '../request/request-state.js'

/** Forgets the answer that was under way, before another is made for this error. */
export function noteThrown(
  state: RequestState,
  reply: FastifyReply,
  error: unknown,
  isOutOfHandlers = false
): void {
  const { attempt, thrown: earlier } = state
  state.unhandledErrorGuard = undefined
  state.thrown = {
    error,
    broken: attempt ?? earlier?.broken,
    staleStatus: attempt ? reply.statusCode : earlier?.staleStatus,
    isOutOfHandlers
  }
  state.discardAttempt()
  if (attempt?.stage === 'sent') dropFailedHead(reply)
  // What a handler set before it passed the error on is meant for the failure.
  if (attempt || !earlier) dropSuccessHeaders(reply)
}

/**
 * Fastify may have given the reply the error's own status, as it does once anything subscribes to
 * its tracing channel. Should the handler fail, its error must not be shown under that status. It is
 * stale until the handler sets one itself, which may well be the same.
 */
export function distrustErrorsStatus(state: RequestState, reply: FastifyReply): void {
  const thrown = state.thrown as Thrown
  const { statusCode, status } = Object(thrown.error)
  const present = reply.statusCode
  if (present !== Number(statusCode) && present !== Number(status)) return
  thrown.staleStatus = present
  const { code } = reply
  const setStatus = (given: number): FastifyReply => {
    if (state.thrown === thrown && !thrown.broken) thrown.staleStatus = undefined
    return code.call(reply, given)
  }
  reply.code = reply.status = setStatus
}
