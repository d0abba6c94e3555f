import { assertValid, checkTemplate } from './check-template.js'
import { fieldsOf, keysBesideSpread, templateNamesOf } from './inspect-format.js'
import {
  type Format,
  fieldSpecOf,
  isObject,
  OUTCOME_OF,
  OUTCOMES,
  type TemplateName
} from './template.js'

const FORMAT_KEYS = [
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

const isFailureStatus = (status: unknown): boolean =>
  typeof status === 'number' && /^[45]\d\d$/.test(`${status}`)

/** Checks one of the format's templates, including the rules that apply to a body as a whole. */
function checkBody(format: Format, name: TemplateName): void {
  const template = format[name]
  const isSuccess = OUTCOME_OF[name] === 'success'
  assertValid(isObject(template), `${name} must be an object`)
  checkTemplate(template, {
    path: name,
    parents: [],
    isFailure: !isSuccess && template !== format.success
  })

  const dataFieldCount = fieldsOf(template).filter(({ kind }) => kind === 'data').length
  assertValid(dataFieldCount > 0 || !isSuccess, `${name} needs field.data`)
  assertValid(dataFieldCount <= 1, `${name} cannot have field.data more than once`)

  // Only two fields can be a whole body: the data of a success, and the details in `invalid`.
  const rootKind = fieldSpecOf(template)?.kind
  const canBeWholeBody = isSuccess
    ? rootKind === 'data'
    : name === 'invalid' && rootKind === 'details'
  assertValid(!rootKind || canBeWholeBody, `${name} must be an object`)
}

/** Checks the keys of the format that are not templates. */
function checkSettings(format: Format): void {
  // The checks below apply only to a `validation` that is set, and 'none' passes them all.
  const { validation = 'none', challenge, alwaysOk } = format
  assertValid(
    ['list', 'map', 'pointers', 'none'].includes(validation),
    'validation must be list, map, pointers or none'
  )
  assertValid(
    validation === 'none' || format.invalid === undefined,
    'a format cannot have both validation and invalid: use field.details() in invalid'
  )
  assertValid(
    ['none', 'map'].includes(validation) || !keysBesideSpread(format.fail),
    'validation must be map or none if fail spreads its data'
  )
  for (const key of ['successType', 'failureType'] as const) {
    assertValid(
      /^application\/([\w.-]+\+)?json$/.test(format[key] ?? 'application/json'),
      `${key} must be a JSON media type`
    )
  }
  assertValid(typeof (challenge ?? false) === 'boolean', 'challenge must be a boolean')
  const { except } = Object(alwaysOk)
  assertValid(
    typeof (alwaysOk ?? false) === 'boolean' ||
      (Array.isArray(except) && except.every(isFailureStatus)),
    'alwaysOk must be a boolean, or { except } with statuses from 400 to 599'
  )
}

/**
 * Declares a custom format: the JSON body of a success, a fail (4xx) and an error (5xx). Pass the
 * result as the `format` option of the plugin and of the client. The OpenAPI schemas and the
 * `Envelope` type come from the same declaration.
 *
 * Throws `FST_ENVELOPE_BAD_FORMAT` if the declaration is invalid. The message names the wrong key.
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
  assertValid(typeof format?.name === 'string', 'name must be a string')
  for (const key of Object.keys(format)) {
    assertValid(
      FORMAT_KEYS.includes(key),
      `${key} is not one of the keys ${FORMAT_KEYS.join(', ')}`
    )
  }
  // The three outcomes are required, so they are checked even if the format lacks them.
  for (const name of new Set([...OUTCOMES, ...templateNamesOf(format)])) checkBody(format, name)
  checkSettings(format)
  return format
}
