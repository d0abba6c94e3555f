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

/** Every field in a template, those in fallbacks and in the items of details included. */
export function fieldsOf(template: Template | undefined): FieldSpec[] {
  const spec = fieldSpecOf(template)
  if (spec) return [spec, ...fieldsOf(spec.or), ...fieldsOf(spec.item)]
  return isObject(template)
    ? Object.values<Template>(template as Record<string, Template>).flatMap(fieldsOf)
    : []
}

/** The names of the templates that a format has, for one outcome or for all. */
export const templatesOf = (format: Format, outcome?: Outcome): TemplateName[] =>
  (Object.keys(OUTCOME_OF) as TemplateName[]).filter(
    (name) => format[name] !== undefined && (!outcome || OUTCOME_OF[name] === outcome)
  )

export const allFieldsOf = (format: Format): FieldSpec[] =>
  templatesOf(format).flatMap((name) => fieldsOf(format[name]))

/** Whether a body of this template can lack a value for the field. */
export function mayBeAbsent({ sureIn, table, otherwise }: FieldSpec, name: TemplateName): boolean {
  return (
    (sureIn !== undefined && !sureIn.includes(name)) ||
    (table !== undefined && otherwise === undefined)
  )
}

/** What is written for a field that has no value, unless it is optional. */
export const fallbackOf = (spec: FieldSpec): Template =>
  spec.or !== undefined ? spec.or : (spec.otherwise ?? spec.preset ?? null)

/** The keys beside a spread `field.data`, or nothing where the template does not spread it. */
export function keysBesideData(template: Template | undefined): string[] | undefined {
  if (!isObject(template) || fieldSpecOf(template)) return undefined
  const members = template as Record<string, Template>
  if (fieldSpecOf(members[SPREAD])?.kind === 'data')
    return Object.keys(members).filter((key) => key !== SPREAD)
  return Object.values(members).map(keysBesideData).find(Boolean)
}

/** The statuses that go out as they are, in a format that sends the other failures with HTTP 200. */
export const alwaysOkExceptions = ({ alwaysOk }: Format): readonly number[] =>
  isObject(alwaysOk) ? alwaysOk.except : []

export const isSentAs200 = (format: Format, status: number): boolean =>
  Boolean(format.alwaysOk) && !alwaysOkExceptions(format).includes(status)

/** The style in which a fail's details take the place of its data, if they do. */
export function detailsInData({ validation, invalid, fail }: Format): DetailsStyle | undefined {
  if (invalid !== undefined || validation === 'none') return undefined
  if (!fieldsOf(fail).some(({ kind }) => kind === 'data')) return undefined
  // A list cannot be spread.
  return validation ?? (keysBesideData(fail) ? undefined : 'list')
}
