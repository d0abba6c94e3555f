// Functions that inspect a format or a template. The writer, the schemas and the client share them.

import {
  type DetailsStyle,
  type FieldSpec,
  type Format,
  fieldSpecOf,
  isObject,
  OUTCOME_OF,
  type Outcome,
  SPREAD,
  type Template,
  type TemplateName
} from './template.js'

/** Returns every field in a template, including those inside `or()` and `field.details(item)`. */
export function fieldsOf(template: Template | undefined): FieldSpec[] {
  const spec = fieldSpecOf(template)
  if (spec) return [spec, ...fieldsOf(spec.or), ...fieldsOf(spec.item)]
  return isObject(template)
    ? Object.values<Template>(template as Record<string, Template>).flatMap(fieldsOf)
    : []
}

/** Returns the names of the templates that a format declares, for one outcome or for all. */
export const templateNamesOf = (format: Format, outcome?: Outcome): TemplateName[] =>
  (Object.keys(OUTCOME_OF) as TemplateName[]).filter(
    (name) => format[name] !== undefined && (!outcome || OUTCOME_OF[name] === outcome)
  )

export const allFieldsOf = (format: Format): FieldSpec[] =>
  templateNamesOf(format).flatMap((name) => fieldsOf(format[name]))

/** Returns whether the field can lack a value in the named template. */
export function mayBeAbsent({ sureIn, table, otherwise }: FieldSpec, name: TemplateName): boolean {
  const isAlwaysSet = sureIn === undefined || sureIn.includes(name)
  const lookupMayMiss = table !== undefined && otherwise === undefined
  return !isAlwaysSet || lookupMayMiss
}

/** Returns the template to write when the field has no value and is not optional. */
export const fallbackOf = (spec: FieldSpec): Template =>
  spec.or !== undefined ? spec.or : (spec.otherwise ?? spec.preset ?? null)

/**
 * Returns the other keys of the object that `field.data` is spread into, or `undefined` if the
 * template does not spread the data.
 */
export function keysBesideSpread(template: Template | undefined): string[] | undefined {
  if (!isObject(template) || fieldSpecOf(template)) return undefined
  const properties = template as Record<string, Template>
  if (fieldSpecOf(properties[SPREAD])?.kind === 'data') {
    return Object.keys(properties).filter((key) => key !== SPREAD)
  }
  return Object.values(properties).map(keysBesideSpread).find(Boolean)
}

/** Returns the statuses in `alwaysOk.except`, which are not replaced with 200. */
export const alwaysOkExceptions = ({ alwaysOk }: Format): readonly number[] =>
  isObject(alwaysOk) ? alwaysOk.except : []

/** Returns whether `alwaysOk` replaces this failure status with 200. */
export const isSentAs200 = (format: Format, status: number): boolean =>
  Boolean(format.alwaysOk) && !alwaysOkExceptions(format).includes(status)

/**
 * Returns the style in which a fail sends validation details in its `field.data`, or `undefined` if
 * the format does not send them there.
 */
export function detailsStyleInData({
  validation,
  invalid,
  fail
}: Format): DetailsStyle | undefined {
  if (invalid !== undefined || validation === 'none') return undefined
  if (!fieldsOf(fail).some(({ kind }) => kind === 'data')) return undefined
  // The default style is an array, which cannot be spread into an object.
  return validation ?? (keysBesideSpread(fail) ? undefined : 'list')
}
