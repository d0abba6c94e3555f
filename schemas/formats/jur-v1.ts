import { field } from '../declaration/field.js'
import type { Format, Outcome, Template } from '../declaration/template.js'

const createBody = <Status extends Outcome, const Code extends Template>(
  status: Status,
  code: Code
) => ({
  // The specification's example has "update", which is not in its list of methods. The alias
  // makes the client accept "update" too.
  request: field.method(['get', 'post', 'put', 'delete'], { patch: 'put', update: 'put' }),
  status,
  requested: field.issuedAt('ms').asString(),
  resolved: field.resolvedAt('ms').asString(),
  elapsed: field.elapsed('ms').asString(),
  message: field.message.or(''),
  code,
  data: field.data
})

/** JSON Uniform Response 1. */
export const jurV1 = {
  name: 'jur-v1',
  success: createBody('success', 0),
  fail: createBody('fail', field.codeOrStatus(-1)),
  error: createBody('error', field.codeOrStatus()),
  validation: 'none'
} as const satisfies Format
