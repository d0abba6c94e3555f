import { field } from '../declaration/field.js'
import type { DataShape, Format } from '../declaration/template.js'

/** The two versions differ only in the shape of `data` and in the `version` string. */
function createTemplates<Shape extends DataShape, Version extends string>(
  shape: Shape,
  version: Version
) {
  const head = { code: field.status, data: field.dataAs(shape) }
  const tail = { id: field.requestId.lenient(), timestamp: field.timestamp, version }
  const failure = { status: field.statusName, ...head, message: field.message, ...tail }
  return { success: { status: 'ok' as const, ...head, ...tail }, fail: failure, error: failure }
}

/** JSON API Response Specification 1.0.0. */
export const jarspec = {
  name: 'jarspec',
  ...createTemplates('array', '1.0.0')
} as const satisfies Format

/** JSON API Response Specification 2.0.0. */
export const jarspecV2 = {
  name: 'jarspec-v2',
  ...createTemplates('array|object', '2.0.0')
} as const satisfies Format
