import type { ToldAnswer } from '../../schemas/declaration/template.js'
import type { Facts } from './render-context.js'
import { DETAIL_FACTS } from './write-details.js'

/** What a `field.fromRequest` function is shown. The notes have been masked and translated already. */
export function toldAnswer({ status, notes }: Facts): ToldAnswer {
  const { message, code, problems = [], paging, links } = notes
  const details = problems.map((problem) => ({
    in: problem.in,
    path: DETAIL_FACTS.path(problem),
    segments: DETAIL_FACTS.segments(problem),
    message: problem.message,
    code: problem.code,
    params: problem.params
  }))
  // Copies, since the headers are made from the same facts.
  return { status, message, code, details, paging: paging && { ...paging }, links: { ...links } }
}
