// Writes the envelope of a success. There are two paths, which must send the same bytes and
// headers: `writeSuccess` handles every case, and `writePlain200` is a shortcut for the most common
// one.
import type { FastifyReply } from 'fastify'
import { applyEtag } from '../headers/etag.js'
import {
  addSuccessHeaders,
  DEFAULT_JSON_TYPE,
  setSuccessType
} from '../headers/response-headers.js'
import { dropContentLength } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import { NO_META, type ResponseAttempt } from '../request/response-attempt.js'
import { isAttachment } from '../setup/not-wrapped.js'
import { warnOfUnknownFields } from '../setup/options.js'
import type { RoutePlan } from '../setup/route-plan.js'
import type { RenderContext, Writer } from '../writer/render-context.js'
import { isSerializerOutput } from './classify-payload.js'
import { warnOfSchemaMismatch } from './schema-warnings.js'
import { translateMeta } from './translate.js'

/**
 * Whether the response is a 200 with serialized data, and with no message, links or special
 * headers.
 */
export function isPlain200(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  payload: unknown
): payload is string {
  const { reply } = attempt
  return (
    plan.writePlain200 !== undefined &&
    attempt.stage === 'data' &&
    attempt.meta === NO_META &&
    reply.raw.statusCode === 200 &&
    isSerializerOutput(plan, attempt, payload) &&
    payload.length > 0 &&
    reply.getHeader('content-type') === DEFAULT_JSON_TYPE &&
    !isAttachment(reply)
  )
}

/** The route's writer for this case has the status, the method and the empty message built in. */
export function writePlain200(state: RequestState, reply: FastifyReply, data: string): string {
  const { writePlain200: write, settings } = state.plan
  state.recordTimes()
  const body = (write as Writer)(state.renderContext(200, NO_META, data))
  if (settings.format.successType) setSuccessType(settings, reply)
  dropContentLength(reply)
  return body
}

/** Writes the envelope around the serialized data, and sets every header except the ETag. */
export function writeSuccessWithoutEtag(
  state: RequestState,
  attempt: ResponseAttempt,
  data: string | undefined,
  customFieldCache?: RenderContext['customFieldCache']
): { context: RenderContext; body: string } {
  const { settings } = state.plan
  const { reply } = attempt
  const meta = translateMeta(state, attempt.meta)
  if (meta.fields) warnOfUnknownFields(settings, meta.fields)
  warnOfSchemaMismatch(state, attempt, data !== undefined)

  state.recordTimes()
  const context = state.renderContext(reply.statusCode, meta, data)
  context.customFieldCache = customFieldCache
  const body = meta.paging ? settings.writer.paged(context) : settings.writer.success(context)

  setSuccessType(settings, reply)
  dropContentLength(reply)
  addSuccessHeaders(attempt)
  return { context, body }
}

/** Returns the body of a success, or `null` if the client's ETag matches and a 304 is sent. */
export function writeSuccess(
  state: RequestState,
  attempt: ResponseAttempt,
  data?: string
): string | null {
  const { settings, hasEtagPlugin } = state.plan
  const { context, body } = writeSuccessWithoutEtag(state, attempt, data)
  return settings.etag || hasEtagPlugin ? applyEtag(settings, attempt, context, body) : body
}
