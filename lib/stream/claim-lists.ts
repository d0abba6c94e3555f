// Ties the streamed lists in a payload to their response. Whatever then happens to the response, it
// closes in the end, and its lists are released at that point at the latest.
import type { FastifyReply } from 'fastify'
import {
  type FoundList,
  findLists,
  hasUnclaimedLists,
  stopSearchingFor
} from '../base/list-registry.js'
import { hasTimedOut, type RequestState, requestStateOf } from '../request/request-state.js'
import { whenClosed } from './connection.js'
import type { RowSource } from './row-source.js'

export type ClaimedList = FoundList & { source: RowSource }

/** Whether a payload of this request can contain a streamed list. It is nearly always false. */
export const mayHaveLists = (state: RequestState): boolean =>
  state.hasClaimedList === true || hasUnclaimedLists()

/** Claims a list for this reply, unless another reply has claimed it. */
export function claimSource(state: RequestState, reply: FastifyReply, source: RowSource): void {
  if (source.owner) return
  source.owner = reply
  state.hasClaimedList = true
  stopSearchingFor(source)
  whenClosed(reply, () => source.release())
}

/** Claims the lists in a payload, and returns them. */
export function claimLists(
  state: RequestState,
  reply: FastifyReply,
  payload: unknown
): ClaimedList[] {
  const lists = findLists(payload, state.hasClaimedList) as ClaimedList[]
  for (const { source } of lists) claimSource(state, reply, source)
  return lists
}

/** Claims, and so releases, the lists that a handler returns after its `handlerTimeout`. */
export function releaseLateLists(reply: FastifyReply, payload: unknown): void {
  if (!hasUnclaimedLists() || !hasTimedOut(reply)) return
  claimLists(requestStateOf(reply) as RequestState, reply, payload)
}
