import { type FieldSpec, isObject, type Outcome, specOf, type Template } from './template.js'

export interface PlacedField {
  spec: FieldSpec
  key: string
  /** Whether it is the value of an object's key, the only place where it can be left out. */
  isMember: boolean
}

/** Every field in a template, those in fallbacks included. */
export function fieldsOf(
  template: Template | undefined,
  key = '',
  isMember = false
): PlacedField[] {
  const spec = specOf(template)
  if (spec) return [{ spec, key, isMember }, ...fieldsOf(spec.or, `${key}.or`)]
  if (!isObject(template)) return []
  return Object.entries(template).flatMap(([name, child]) =>
    fieldsOf(child as Template, `${key}.${name}`, !Array.isArray(template))
  )
}

/** Whether a response of this outcome can lack a value for the field. */
export function mayBeAbsent({ kind, type }: FieldSpec, outcome: Outcome): boolean {
  return kind === 'message' ? outcome === 'success' : kind !== 'unchecked' && type.includes('null')
}
