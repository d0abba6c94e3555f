import { field } from '../declaration/field.js'
import type { Format } from '../declaration/template.js'

const body = {
  message: field.message,
  request: field.method(['get', 'post', 'put', 'patch', 'delete']),
  data: field.data,
  debug: {
    elapsed: field.elapsed('us'),
    issued_at: field.issuedAt('us'),
    resolved_at: field.resolvedAt('us')
  }
}

/** JSON Uniform Response 2. All outcomes have the same body, and differ only in the HTTP status. */
export const jur = { name: 'jur', success: body, fail: body, error: body } as const satisfies Format
