import { warnAboutRoute } from '../base/warnings.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { isPagedResponse, responseFor } from '../setup/response-schemas.js'
import type { RoutePlan } from '../setup/route-plan.js'
import { serializeBySchema } from './select-serializer.js'

/** The serializer knows best, whatever kind of schema it has. */
function takesNull(plan: RoutePlan, { reply }: ResponseAttempt): boolean {
  try {
    return serializeBySchema(plan, reply, null) === 'null'
  } catch {
    return false
  }
}

function lacksPaging(
  { declaredResponses, settings }: RoutePlan,
  { reply, meta }: ResponseAttempt
): boolean {
  // Where a page has no body of its own, links alone keep the promise.
  if (meta.paging || (meta.links && settings.format.paged === undefined)) return false
  return isPagedResponse(responseFor(declaredResponses, reply.statusCode))
}

/** Warns of a success that is not what the route's schemas, and so its OpenAPI document, promise. */
export function warnOfBrokenSchema(
  plan: RoutePlan,
  attempt: ResponseAttempt,
  hasData: boolean
): void {
  const { statusCode, request } = attempt.reply
  if (plan.promisesPages && lacksPaging(plan, attempt))
    warnAboutRoute(
      plan,
      'FST_ENVELOPE_NO_PAGING',
      'is declared with { paged: true }, and answered without paging. Pass it to reply.success'
    )
  if (hasData || request.method === 'HEAD' || plan.triedWithoutData.has(statusCode)) return
  plan.triedWithoutData.add(statusCode)
  if (!takesNull(plan, attempt))
    warnAboutRoute(
      plan,
      'FST_ENVELOPE_NO_DATA',
      `answered ${statusCode} with no data, which is sent as null, and its schema allows no null`
    )
}
