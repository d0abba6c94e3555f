import { fieldsOf, type PlacedField } from './fields-of.js'
import { type Format, isObject, MICROSECONDS, OUTCOMES, specOf } from './template.js'

export function demand(holds: unknown, key: string, expected: string): asserts holds {
  if (!holds) {
    throw Object.assign(new TypeError(`Bad format: ${key} must be ${expected}`), {
      code: 'FST_ENVELOPE_BAD_FORMAT'
    })
  }
}

/** Checks a template and returns how many data fields it holds. */
function countData(template: unknown, key: string, parents: unknown[]): number {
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

const KEYS = ['name', ...OUTCOMES, 'validation', 'failureType', 'challenge']
const STYLES: unknown[] = [undefined, 'list', 'map', 'pointers']

function checkField({ spec, key, isMember }: PlacedField): void {
  const { kind, names } = spec
  demand(isMember || !spec.optional, key, "an object's key to be optional")
  demand(!spec.optional || spec.or === undefined, key, 'optional or given a fallback, not both')
  demand(!spec.asString || /^number/.test(spec.type), key, 'a number to be written as a string')
  demand(
    !('shape' in spec) || /^array(\|object)?$/.test(`${spec.shape}`),
    key,
    'array or array|object'
  )
  demand(!('sign' in spec) || Math.abs(spec.sign as number) === 1, key, 'signed 1 or -1')
  demand(kind !== 'details' || STYLES.includes(spec.style), key, 'list, map or pointers')
  demand(
    !names || (names.includes('get') && names.includes('post')),
    key,
    'given get and post among its methods'
  )
  if (kind === 'own') {
    demand(typeof spec.name === 'string' && isObject(spec.schema), key, 'given a name and a schema')
    demand(/undefined|function/.test(typeof spec.compute), key, 'computed by a function')
  }
  for (const plain of [spec.or, spec.value]) {
    if (plain !== undefined)
      demand(!countData(plain, key, []), key, 'given a fallback without data')
  }
}

/**
 * Declares a wire format. The one declaration gives the schemas, the writer, the client's reader
 * and the wire type. A faulty one throws at once and names the key.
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
  for (const key of Object.keys(format))
    demand(KEYS.includes(key), key, `one of ${KEYS.join(', ')}`)
  const { validation, failureType = 'application/json', challenge = false } = format
  demand([...STYLES, 'none'].includes(validation), 'validation', 'list, map, pointers or none')
  demand(/^application\/([\w.-]+\+)?json$/.test(failureType), 'failureType', 'a JSON media type')
  demand(typeof challenge === 'boolean', 'challenge', 'a boolean')
  for (const outcome of OUTCOMES) {
    const root = specOf(format[outcome])
    demand(!root || (root.kind === 'data' && outcome === 'success'), outcome, 'an object')
    for (const placed of fieldsOf(format[outcome], outcome)) checkField(placed)
  }
  return format
}
