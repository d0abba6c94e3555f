import { field } from '../declaration/field.js'
import type { Format } from '../declaration/template.js'

/** JSend. A fail has no `message` key, so a fail without data sends its message in `data`. */
export const jsend = {
  name: 'jsend',
  success: { status: 'success', data: field.data },
  fail: { status: 'fail', data: field.data.or({ message: field.message }) },
  error: {
    status: 'error',
    message: field.message,
    code: field.numericCode.optional(),
    data: field.data.optional()
  },
  validation: 'map'
} as const satisfies Format
