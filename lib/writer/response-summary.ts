import type { ResponseSummary } from '../../schemas/declaration/template.js'
import type { RenderContext } from './render-context.js'
import { DETAIL_PARTS } from './write-details.js'

/** What a `field.fromRequest` function is shown. The notes have been masked and translated already. */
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
  // Copies, since the headers are made from the same facts.
  return { status, message, code, details, paging: paging && { ...paging }, links: { ...links } }
}
