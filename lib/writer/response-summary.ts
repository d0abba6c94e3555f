import type { ResponseSummary } from '../../schemas/declaration/template.js'
import type { RenderContext } from './render-context.js'
import { DETAIL_PARTS } from './write-details.js'

/**
 * Returns the second argument of a `field.fromRequest` function. The messages in `meta` are
 * already masked and translated.
 */
export function summarizeResponse({ status, meta }: RenderContext): ResponseSummary {
  const { message, code, problems = [], paging, links } = meta
  const details = problems.map((problem) => ({
    in: problem.in,
    path: DETAIL_PARTS.path(problem),
    segments: DETAIL_PARTS.segments(problem),
    message: problem.message,
    code: problem.code,
    params: problem.params
  }))
  // The user's function gets copies, because the headers are built from `paging` and `links` too.
  return { status, message, code, details, paging: paging && { ...paging }, links: { ...links } }
}
