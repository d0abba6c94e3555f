import { isGeneratorObject } from 'node:util/types'
import type { FastifyReply } from 'fastify'
import { BadStreamError } from '../base/errors.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { type Found, refuseStreamsIn, streamsIn } from '../base/stream-mark.js'
import type { Serializer } from '../data/slices.js'
import { replySerializerOf } from '../internals/serializers.js'
import { RequestState, requestStateOf } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { dataPlanOf, routeSerializerOf } from '../response/select-serializer.js'
import { barePlanOf, type RoutePlan } from '../setup/route-plan.js'
import { appStateOf } from '../setup/scopes.js'
import { holdSources } from './claim-sources.js'
import { checkListSchema, ListWriter } from './list-writer.js'
import type { RowSource } from './row-source.js'
import { closingError, Streaming } from './streamed-response.js'

const streamings = new WeakMap<FastifyReply, Streaming>()

/** The streamed answer that is under way on a reply. A route that is left alone has no exchange to hold it. */
export function streamingOf(reply: FastifyReply): Streaming | undefined {
  const streaming = streamings.get(reply)
  return streaming?.attempt.isUndone ? undefined : streaming
}

/** JSON has no form for a generator, and would give `{}`. */
export function refuseGenerator(payload: unknown): void {
  if (typeof (payload as Generator | null)?.next === 'function' && isGeneratorObject(payload))
    throw new BadStreamError('must be marked as one: send streamed(generator), not the generator')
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

/** What would write the same rows as a list. */
function serializerOf(plan: RoutePlan, { reply, meta }: ResponseAttempt): Serializer {
  if (plan.serializer === 'function') return (data) => reply.serialize(data) as string
  const isPlanned = plan.plansData && plan.wrapsResponses && reply.statusCode < 300
  const dataPlan = isPlanned ? dataPlanOf(plan, reply, meta.paging !== undefined) : null
  return (dataPlan ?? routeSerializerOf(plan, reply)).serialize ?? JSON.stringify
}

function beginStreaming(
  state: RequestState,
  reply: FastifyReply,
  data: unknown,
  given?: Serializer
): unknown {
  const { plan } = state
  const attempt = state.currentAttempt(reply)
  const { source, key } = theListIn(reply, data)
  if (appStateOf(reply.server)?.isClosing) throw closingError()
  checkListSchema(routeSerializerOf(plan, reply).schema, key, schemaIndexOf(reply.server))
  const serialize = given ?? serializerOf(plan, attempt)
  attempt.looksLikeList = key === undefined
  const streaming = new Streaming(state, attempt, source, new ListWriter(serialize, data, key))
  streamings.set(reply, streaming)
  return streaming.body
}

/**
 * Has a payload with a streamed list serialized to a stream, and says whether it has one. What the
 * later hooks leave of it decides, so all else waits for the serializer.
 */
export function prepareStream(reply: FastifyReply, payload: unknown): boolean {
  const held = holdSources(reply, payload)
  if (!held.length) return false
  const plan = requestStateOf(reply) ? undefined : barePlanOf(reply.request)
  const state = requestStateOf(reply) ?? (plan && new RequestState(plan, reply.request))
  if (!state)
    throw new BadStreamError('needs fastify-envelope to be registered in the scope of its route')
  const attempt = state.currentAttempt(reply)
  const given = replySerializerOf(reply)
  attempt.overrideSerializer((data) => {
    if (holdSources(reply, data).length) return beginStreaming(state, reply, data, given) as string
    // A later hook has put other data in its place.
    attempt.stage = 'serialized'
    return (given ?? serializerOf(state.plan, attempt))(data)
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
    streaming.attempt.undo()
    requestStateOf(reply)?.discardAttempt()
  }
  holdSources(reply, payload)
  return true
}
