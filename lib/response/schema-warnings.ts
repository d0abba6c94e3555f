import type { Answer } from '../request/response-attempt.js'
import { isPagedResponse, responseFor } from '../setup/response-schemas.js'
import type { Plan } from '../setup/route-plan.js'
import { serializeBySchema } from './select-serializer.js'

/** The serializer knows best, whatever kind of schema it has. */
function takesNull(plan: Plan, { reply }: Answer): boolean {
  try {
    return serializeBySchema(plan, reply, null) === 'null'
  } catch {
    return false
  }
}

function lacksPaging({ written, settings }: Plan, { reply, notes }: Answer): boolean {
  // Where a page has no body of its own, links alone keep the promise.
  if (notes.paging || (notes.links && settings.format.paged === undefined)) return false
  return isPagedResponse(responseFor(written, reply.statusCode))
}

/** Warns of a success that is not what the route's schemas, and so its OpenAPI document, promise. */
export function warnOfBrokenSchema(plan: Plan, answer: Answer, hasData: boolean): void {
  const { statusCode, request } = answer.reply
  if (plan.promisesPages && lacksPaging(plan, answer))
    plan.warn(
      'FST_ENVELOPE_NO_PAGING',
      'is declared with { paged: true }, and answered without paging. Pass it to reply.success'
    )
  if (hasData || request.method === 'HEAD' || plan.triedWithoutData.has(statusCode)) return
  plan.triedWithoutData.add(statusCode)
  if (!takesNull(plan, answer))
    plan.warn(
      'FST_ENVELOPE_NO_DATA',
      `answered ${statusCode} with no data, which is sent as null, and its schema allows no null`
    )
}
