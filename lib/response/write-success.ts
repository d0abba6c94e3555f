import { mediaTypeOf } from '../../schemas/json-schema/schema-tools.js'
import { revalidate } from '../headers/etag.js'
import { addSuccessHeaders, DEFAULT_TEXT_TYPE, JSON_TYPE } from '../headers/response-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { warnOfUnknownFields } from '../setup/options.js'
import type { RenderContext, ResponseMeta } from '../writer/render-context.js'
import { warnOfBrokenSchema } from './schema-warnings.js'
import { translated } from './translate.js'

function inClientsWords({ plan, request }: RequestState, meta: ResponseMeta): ResponseMeta {
  const { translate } = plan.settings
  return translate && meta.message !== undefined
    ? { ...meta, message: translated(translate, meta.message, request) }
    : meta
}

/** Sets the reply's headers, and writes the body around `data`, which is JSON text. */
export function beginSuccess(
  state: RequestState,
  attempt: ResponseAttempt,
  data: string | undefined,
  customFieldCache?: RenderContext['customFieldCache']
): { context: RenderContext; body: string } {
  const { settings } = state.plan
  const { writer } = settings
  const { reply } = attempt
  const meta = inClientsWords(state, attempt.meta)
  if (meta.fields) warnOfUnknownFields(settings, meta.fields)
  warnOfBrokenSchema(state.plan, attempt, data !== undefined)
  state.stop()
  const context = state.renderContext(reply.statusCode, meta, data)
  context.customFieldCache = customFieldCache
  const body = meta.paging ? writer.paged(context) : writer.success(context)
  const type = reply.getHeader('content-type')
  const isOpen = type === undefined || type === DEFAULT_TEXT_TYPE || type === JSON_TYPE
  // Under the format's own type, Fastify may have added a charset that it must not have.
  if (isOpen || mediaTypeOf(type) === settings.format.successType) reply.type(writer.successType)
  addSuccessHeaders(attempt)
  return { context, body }
}

/** The same with an ETag, where one is wanted. A 304 has no body. */
export function writeSuccess(
  state: RequestState,
  attempt: ResponseAttempt,
  data?: string
): string | null {
  const { settings, helpsEtagPlugin } = state.plan
  const { context, body } = beginSuccess(state, attempt, data)
  return settings.etag || helpsEtagPlugin ? revalidate(settings, attempt, context, body) : body
}
