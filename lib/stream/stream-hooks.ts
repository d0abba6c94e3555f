// What each of the plugin's hooks does for a request that may have a streamed list.

import type { FastifyReply } from 'fastify'
import { isJsonType } from '../../schemas/json-schema/schema-tools.js'
import { BadStreamError } from '../base/errors.js'
import { findLists, listInFailureError, mayHideList } from '../base/list-registry.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { goesToErrorHandler } from '../internals/reply.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { selectSerializer } from '../response/select-serializer.js'
import { type ClaimedList, claimLists, claimSource } from './claim-lists.js'
import { ListWriter, nestedListError, severalListsError } from './list-writer.js'
import { sentTwiceError, sourceReadBy } from './streamed.js'
import { StreamedResponse } from './streamed-response.js'

const responses = new WeakMap<ResponseAttempt, StreamedResponse>()

const streamedResponseOf = ({ attempt }: RequestState): StreamedResponse | undefined =>
  attempt && responses.get(attempt)

const nonJsonTypeError = (): Error => new BadStreamError('needs a content type that is JSON')

/** Runs before `reply.send`. Returns `false` if the call has to be cancelled. */
export function beforeStreamedSend(
  state: RequestState,
  reply: FastifyReply,
  payload: unknown
): boolean {
  const response = streamedResponseOf(state)
  if (response?.isImplicitSend(payload) && !goesToErrorHandler(reply, payload)) return false
  if (response && !reply.raw.headersSent) state.discardAttempt()
  claimLists(state, reply, payload)
  return true
}

/**
 * Runs in `preSerialization`. Claims the payload's lists, and returns whether the serializer may
 * come upon a streamed list.
 */
export const claimAndCheckLists = (
  state: RequestState,
  reply: FastifyReply,
  payload: unknown
): boolean => claimLists(state, reply, payload).length > 0 || mayHideList(payload)

/**
 * Returns the error that explains why these lists cannot be streamed, or `undefined` if they can.
 */
function findMisuse(reply: FastifyReply, lists: ClaimedList[]): Error | undefined {
  const type = reply.getHeader('content-type')
  if (reply.statusCode >= 400) return listInFailureError()
  if (lists.some(({ source }) => source.owner !== reply || source.isStreaming))
    return sentTwiceError()
  if (lists.length > 1) return severalListsError()
  if (lists.some(({ position }) => position === 'nested')) return nestedListError()
  // Fastify also calls the serializer for types such as `application/x-ndjson`.
  return type === undefined || isJsonType(`${type}`) ? undefined : nonJsonTypeError()
}

function startStreaming(
  state: RequestState,
  attempt: ResponseAttempt,
  data: unknown,
  lists: ClaimedList[]
): unknown {
  const { reply } = attempt
  // Otherwise `writeThrown` would take an error below for a schema mismatch, and send the original
  // 4xx.
  attempt.intendedFailure = undefined
  const misuse = findMisuse(reply, lists)
  if (misuse) throw misuse
  const { source, key, position } = lists[0] as ClaimedList
  attempt.looksLikeList = position === 'payload'
  const serializer = selectSerializer(state, reply)
  const writer = new ListWriter({ source, data, key }, serializer, schemaIndexOf(reply.server))
  const response = new StreamedResponse(state, attempt, source, writer)
  responses.set(attempt, response)
  return response.body
}

/**
 * Makes the serializer return a stream if the data has a streamed list. That is decided only when
 * Fastify serializes, because a later `preSerialization` hook may still change the payload.
 */
export function streamWhenSerialized(state: RequestState, reply: FastifyReply): void {
  const attempt = state.currentAttempt(reply)
  const serializeAsUsual =
    attempt.serializerOverride?.serialize ??
    ((data: unknown) => selectSerializer(state, reply).serialize(data))

  function serialize(data: unknown): unknown {
    const lists = claimLists(state, reply, data)
    if (lists.length) return startStreaming(state, attempt, data, lists)
    try {
      return serializeAsUsual(data)
    } catch (error) {
      // Only the serializer may call the data's getters, so this is how a list behind one is found.
      const source = sourceReadBy(error)
      if (!source) throw error
      claimSource(state, reply, source)
      return startStreaming(state, attempt, data, [{ source, position: 'property' }])
    }
  }
  attempt.overrideSerializer(serialize as (data: unknown) => string)
}

/**
 * Runs in `onSend`. For a streamed response, it returns a promise of the payload for the later
 * hooks.
 */
export function awaitFirstRow(state: RequestState, payload: unknown): Promise<unknown> | undefined {
  const response = streamedResponseOf(state)
  // Fastify calls no serializer under a content type such as `text/csv`, so the list is still
  // there.
  if (!response && findLists(payload).length) throw nonJsonTypeError()
  response?.attempt.restoreSerializer()
  return response?.waitForFirstRow(payload)
}

/** Runs in `onError`, so that a list stops before the application's error handlers run. */
export function stopStreaming(state: RequestState): void {
  streamedResponseOf(state)?.attempt.discard()
}
