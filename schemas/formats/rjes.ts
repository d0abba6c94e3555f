import { field } from '../declaration/field.js'
import type { Format } from '../declaration/template.js'

/** rJes. The plugin writes every key, and the client accepts a body without the lenient keys. */
export const rjes = {
  name: 'rjes',
  success: {
    status: 'success',
    message: field.message.or('').lenient(),
    data: field.data.lenient()
  },
  fail: { status: 'fail', message: field.message, data: field.data },
  error: {
    status: 'error',
    message: field.message,
    code: field.codeOrStatus().asString().lenient(),
    data: field.data.lenient()
  },
  challenge: true
} as const satisfies Format
