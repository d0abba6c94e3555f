import { assertFormat, checkTemplate } from './check-template.js'
import { fieldsOf, keysBesideData, templatesOf } from './fields-of.js'
import {
  type Format,
  fieldSpecOf,
  isObject,
  OUTCOME_OF,
  OUTCOMES,
  type TemplateName
} from './template.js'

const KEYS = [
  'name',
  ...OUTCOMES,
  'validation',
  'failureType',
  'challenge',
  'paged',
  'invalid',
  'successType',
  'alwaysOk'
]

function checkBody(format: Format, name: TemplateName): void {
  const template = format[name]
  const isSuccess = OUTCOME_OF[name] === 'success'
  assertFormat(isObject(template), name, 'an object')
  checkTemplate(template, {
    key: name,
    parents: [],
    isFailure: !isSuccess && template !== format.success
  })
  const count = fieldsOf(template).filter(({ kind }) => kind === 'data').length
  assertFormat(count === 1 || (count === 0 && !isSuccess), name, 'given one field.data')
  const bare = fieldSpecOf(template)?.kind
  assertFormat(
    !bare || (isSuccess ? bare === 'data' : name === 'invalid' && bare === 'details'),
    name,
    'an object'
  )
}

function checkSettings(format: Format): void {
  const { validation = 'none' } = format
  assertFormat(
    ['list', 'map', 'pointers', 'none'].includes(validation),
    'validation',
    'list, map, pointers or none'
  )
  assertFormat(
    validation === 'none' || format.invalid === undefined,
    'validation',
    'left out beside invalid: put field.details() there'
  )
  assertFormat(
    ['none', 'map'].includes(validation) || !keysBesideData(format.fail),
    'validation',
    'map or none where fail spreads its data'
  )
  for (const key of ['successType', 'failureType'] as const) {
    assertFormat(
      /^application\/([\w.-]+\+)?json$/.test(format[key] ?? 'application/json'),
      key,
      'a JSON media type'
    )
  }
  const { challenge, alwaysOk } = format
  const { except } = Object(alwaysOk)
  const isFailure = (status: unknown): boolean =>
    typeof status === 'number' && /^[45]\d\d$/.test(`${status}`)
  assertFormat(typeof (challenge ?? false) === 'boolean', 'challenge', 'a boolean')
  assertFormat(
    typeof (alwaysOk ?? false) === 'boolean' || (Array.isArray(except) && except.every(isFailure)),
    'alwaysOk',
    'a boolean, or { except } with statuses from 400 to 599'
  )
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
  assertFormat(typeof format?.name === 'string', 'name', 'a string')
  for (const key of Object.keys(format))
    assertFormat(KEYS.includes(key), key, `one of ${KEYS.join(', ')}`)
  for (const name of new Set([...OUTCOMES, ...templatesOf(format)])) checkBody(format, name)
  checkSettings(format)
  return format
}
