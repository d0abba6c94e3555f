import { field } from '../declaration/field.js'
import type { Format } from '../declaration/template.js'

// The RFC makes every member optional, so the client accepts a body that lacks any of them.
const failure = {
  type: field.errorType.lenient(),
  title: field.title.lenient(),
  status: field.status.lenient(),
  detail: field.message.lenient(),
  instance: field.path.optional(),
  code: field.code.optional(),
  data: field.data.optional(),
  errors: field.details('pointers').optional()
}

/** RFC 9457 Problem Details. A success is the data itself, without an envelope. */
export const problem = {
  name: 'problem',
  success: field.data,
  fail: failure,
  error: failure,
  validation: 'none',
  failureType: 'application/problem+json'
} as const satisfies Format
