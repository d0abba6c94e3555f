import type { FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { describeThrown } from '../failure/describe-thrown.js'
import type { Failure } from '../failure/failure.js'
import type { RequestState } from '../request/request-state.js'
import { logUnfitData, writeFailure, writeFallback500 } from '../response/write-failure.js'
import { responseKeyFor } from '../setup/response-schemas.js'

/** A plain object whose schema refused it keeps its status and its message. */
function unfitRefusal({ thrown, plan }: RequestState, error: unknown): Failure | undefined {
  const refusal = thrown?.broken?.refusal
  const isUnfit = refusal && isObject(error) && 'serialization' in error
  return isUnfit && responseKeyFor(plan.compiled, refusal.status) ? refusal : undefined
}

/**
 * Writes the answer to a thrown value. `log` is called when the reply has the status that it will
 * go out with, since that decides the level.
 */
export function writeThrown(
  state: RequestState,
  reply: FastifyReply,
  error: unknown,
  log?: () => void
): string {
  const { plan, request, thrown } = state
  // A 4xx that belonged to a broken answer or to another error would let this error's message out.
  const inherited = reply.statusCode === thrown?.staleStatus ? 500 : reply.statusCode
  let failure: Failure | undefined
  try {
    failure = unfitRefusal(state, error)
    if (failure) {
      logUnfitData(reply, error)
      return writeFailure(state, reply, failure)
    }
    failure = describeThrown(plan.settings, request, error, inherited)
  } catch (cause) {
    reply.code(500)
    log?.()
    return writeFallback500(state, reply, cause)
  }
  reply.code(failure.status)
  log?.()
  return writeFailure(state, reply, failure)
}
