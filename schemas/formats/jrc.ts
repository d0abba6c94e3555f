import { field } from '../declaration/field.js'
import type { Format } from '../declaration/template.js'

const codeAndTime = { code: field.status.asString(), timestamp: field.sqlTimestamp }
// The specification's table puts `message` next to `status`, but its examples put it inside.
// The plugin follows the examples, and the client accepts both.
const failure = { ...codeAndTime, message: field.message.alsoAt('message') }

/** JSON Responsive Convention. */
export const jrc = {
  name: 'jrc',
  success: {
    status: { type: 'success', ...codeAndTime },
    links: field.links.optional(),
    data: field.data
  },
  fail: { status: { type: 'fail', ...failure }, data: field.data.lenient() },
  error: { status: { type: 'error', ...failure } },
  validation: 'map'
} as const satisfies Format
