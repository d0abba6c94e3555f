import { field } from '../declaration/field.js'
import type { Format } from '../declaration/template.js'

const stamp = { code: field.status.asString(), timestamp: field.sqlTimestamp }
// The convention's table puts the message beside `status`; its examples put it inside.
const failure = { ...stamp, message: field.message.alsoAt('message') }

/** JSON Responsive Convention. */
export const jrc = {
  name: 'jrc',
  success: {
    status: { type: 'success', ...stamp },
    links: field.links.optional(),
    data: field.data
  },
  fail: { status: { type: 'fail', ...failure }, data: field.data.lenient() },
  error: { status: { type: 'error', ...failure } },
  validation: 'map'
} as const satisfies Format
