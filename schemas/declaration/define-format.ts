import { type Format, isObject, MICROSECONDS, OUTCOMES, specOf } from './template.js'

export function demand(holds: unknown, key: string, expected: string): asserts holds {
  if (!holds) {
    throw Object.assign(new TypeError(`Bad format: ${key} must be ${expected}`), {
      code: 'FST_ENVELOPE_BAD_FORMAT'
    })
  }
}

/** Checks a template and returns how many data fields it holds. */
export function countData(template: unknown, key: string, parents: unknown[]): number {
  const spec = specOf(template)
  if (spec) {
    demand(!('unit' in spec) || MICROSECONDS[spec.unit as 's'], key, 'in us, ms or s')
    return +(spec.kind === 'data')
  }
  if (/^(Object|Array)$/.test((template as object | null)?.constructor?.name as string)) {
    demand(!parents.includes(template), key, 'free of cycles')
    return Object.entries(template as object).reduce(
      (sum, [name, child]) => sum + countData(child, `${key}.${name}`, [...parents, template]),
      0
    )
  }
  const isConstant =
    template === null || Number.isFinite(template) || /string|boolean/.test(typeof template)
  demand(isConstant, key, 'a field or JSON')
  return 0
}

/**
 * Declares a wire format. The one declaration gives the schemas, the writer, the client's reader
 * and the wire type.
 *
 * @example
 * const acme = defineFormat({
 *   name: 'acme',
 *   success: { ok: true, result: field.data, id: field.requestId },
 *   fail: { ok: false, reason: field.message, result: field.data },
 *   error: { ok: false, reason: field.message }
 * })
 */
export function defineFormat<const F extends Format>(format: F): F {
  demand(typeof format?.name === 'string', 'name', 'a string')
  for (const outcome of OUTCOMES) {
    demand(isObject(format[outcome]), outcome, 'an object')
    const count = countData(format[outcome], outcome, [])
    demand(count === 1 || (!count && outcome !== 'success'), outcome, 'given one field.data')
  }
  return format
}
