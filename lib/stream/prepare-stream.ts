import type { FastifyReply } from 'fastify'
import { BadStreamError } from '../base/errors.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { type Found, refuseStreamsIn, streamsIn } from '../base/stream-mark.js'
import { type RequestState, requestStateOf } from '../request/request-state.js'
import { selectSerializer } from '../response/select-serializer.js'
import { appStateOf } from '../setup/scopes.js'
import { holdSources } from './claim-sources.js'
import { checkListSchema, ListWriter } from './list-writer.js'
import type { RowSource } from './row-source.js'
import { closingError, Streaming } from './streamed-response.js'

const streamings = new WeakMap<FastifyReply, Streaming>()

/** The streamed answer that is under way on a reply. A route that is left alone has no exchange to hold it. */
export function streamingOf(reply: FastifyReply): Streaming | undefined {
  const streaming = streamings.get(reply)
  return streaming?.attempt.isDiscarded ? undefined : streaming
}

/** The one list that is to be streamed. Where there is a fault, every source of this reply's is let go. */
function theListIn(reply: FastifyReply, data: unknown): Found & { source: RowSource } {
  if (reply.statusCode >= 400) refuseStreamsIn(data)
  const all = holdSources(reply, data)
  const [found, second] = streamsIn(data)
  const own = all.filter(({ owner }) => owner === reply)
  const fault =
    (own.length < all.length && 'can be sent only once') ||
    ((second || all.length > 1) && 'must be the only one in its answer') ||
    (!found && 'must be the data or one property of it, and not lie deeper')
  if (!fault) return found as Found & { source: RowSource }
  for (const source of own) source.release()
  throw new BadStreamError(fault)
}

function beginStreaming(state: RequestState, reply: FastifyReply, data: unknown): unknown {
  const attempt = state.currentAttempt(reply)
  const { source, key } = theListIn(reply, data)
  if (appStateOf(reply.server)?.isClosing) throw closingError()
  const { schema, serialize } = selectSerializer(state, reply)
  checkListSchema(schema, key, schemaIndexOf(reply.server))
  attempt.looksLikeList = key === undefined
  const streaming = new Streaming(state, attempt, source, new ListWriter(serialize, data, key))
  streamings.set(reply, streaming)
  return streaming.body
}

/**
 * Has a payload with a streamed list serialized to a stream, and says whether it has one. What the
 * later hooks leave of it decides, so all else waits for the serializer.
 */
export function prepareStream(state: RequestState, reply: FastifyReply, payload: unknown): boolean {
  const held = holdSources(reply, payload)
  if (!held.length) return false
  const attempt = state.currentAttempt(reply)
  attempt.overrideSerializer((data) => {
    if (holdSources(reply, data).length) return beginStreaming(state, reply, data) as string
    // A later hook has put other data in its place.
    attempt.stage = 'serialized'
    return selectSerializer(state, reply).serialize(data)
  })
  return true
}

/** In `onSend`: the payload for the later hooks, where the answer is a streamed one. */
export function passStream(reply: FastifyReply, payload: unknown): Promise<unknown> | undefined {
  // Under any other type Fastify calls no serializer.
  if (streamsIn(payload).length) throw new BadStreamError('needs a content type that is JSON')
  return streamingOf(reply)?.pass(payload)
}

/** Before each `reply.send` while any source is open. False where that call is to be dropped. */
export function noteSendBesideStreams(
  reply: FastifyReply,
  payload: unknown,
  isError: boolean
): boolean {
  const streaming = streamingOf(reply)
  if (streaming && !isError && streaming.isEcho(payload)) return false
  if (streaming && !reply.raw.headersSent) {
    requestStateOf(reply)?.discardAttempt()
  }
  holdSources(reply, payload)
  return true
}
