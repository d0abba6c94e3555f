// Validates one template of a format, so that a mistake throws at startup and names its key.

import { fieldsOf } from './inspect-format.js'
import {
  type FieldKind,
  type FieldSpec,
  fieldSpecOf,
  isObject,
  LINK_RELATIONS,
  MICROSECONDS_PER_UNIT,
  SPREAD,
  type Template,
  type TimeUnit
} from './template.js'

/** Throws `FST_ENVELOPE_BAD_FORMAT` with the message, unless `isValid` is truthy. */
export function assertValid(isValid: unknown, message: string): asserts isValid {
  if (!isValid) {
    throw Object.assign(new TypeError(`Bad format: ${message}`), {
      code: 'FST_ENVELOPE_BAD_FORMAT'
    })
  }
}

/** Where a value is in the format. */
interface TemplateLocation {
  /** The path to name in error messages, such as `success.meta.took`. */
  path: string
  /** The objects and arrays that contain the value, for detecting a circular reference. */
  parents: unknown[]
  /** Whether the value is an object's property. Only a property can be left out of a body. */
  isProperty?: boolean
  /** Whether the value is in a template that only failures use. */
  isFailure?: boolean
}

const DETAILS_STYLES: unknown[] = ['list', 'map', 'lists', 'pointers']

const containsField = (template: Template | undefined, ...kinds: FieldKind[]): boolean =>
  fieldsOf(template).some(({ kind }) => kinds.includes(kind))

/** Checks the arguments that the field was created with, such as the unit of `field.elapsed()`. */
function checkArguments(spec: FieldSpec, path: string): void {
  const { kind, names, advice } = spec
  assertValid(!advice, `${path} must be ${advice}`)
  assertValid(
    !('unit' in spec) || MICROSECONDS_PER_UNIT[spec.unit as TimeUnit],
    `${path} needs the unit us, ms or s`
  )
  assertValid(
    !('shape' in spec) || spec.shape === 'array' || spec.shape === 'array|object',
    `${path} needs the shape array or array|object`
  )
  assertValid(
    !('sign' in spec) || Math.abs(spec.sign as number) === 1,
    `${path} needs the sign 1 or -1`
  )
  assertValid(
    kind !== 'details' || spec.item || DETAILS_STYLES.includes(spec.style),
    `${path} needs a template or one of the styles ${DETAILS_STYLES.join(', ')}`
  )
  // A method that is not in the list is written as `get` or `post`.
  assertValid(
    !names || (names.includes('get') && names.includes('post')),
    `${path} needs get and post in its methods`
  )
  assertValid(
    kind !== 'link' || Object.hasOwn(LINK_RELATIONS, `${spec.part}`),
    `${path} needs one of the links ${Object.keys(LINK_RELATIONS).join(', ')}`
  )
  if (kind === 'own') {
    assertValid(
      typeof spec.name === 'string' && isObject(spec.schema),
      `${path} needs a name and a schema`
    )
    assertValid(
      spec.compute === undefined || typeof spec.compute === 'function',
      `${path} needs a function to compute its value`
    )
  }
}

function checkLookup(
  { kind, types, table, otherwise = null, asString }: FieldSpec,
  { path, parents }: TemplateLocation
): void {
  // The type of a custom field's value is not known until the response is written.
  const isPrimitive = kind === 'own' || !(types.includes('array') || types.includes('object'))
  assertValid(isPrimitive, `${path} cannot use lookup() on an object or an array`)
  assertValid(
    !asString,
    `${path} cannot use both lookup() and asString(): put strings in the table`
  )
  assertValid(
    isObject(table) && !fieldSpecOf(table),
    `${path} needs a lookup table, such as { 404: "NOT_FOUND" }`
  )
  checkTemplate({ ...table, otherwise }, { path: `${path}.lookup`, parents })
  assertValid(
    !fieldsOf([table, otherwise]).length,
    `${path} cannot have a field in its lookup table: use or()`
  )
}

function checkField(spec: FieldSpec, location: TemplateLocation): void {
  const { path, parents, isProperty, isFailure } = location
  checkArguments(spec, path)
  assertValid(isProperty || !spec.optional, `${path} cannot use optional(): it is not a property`)
  assertValid(
    !spec.optional || spec.or === undefined,
    `${path} cannot use both optional() and or()`
  )
  assertValid(
    !spec.asString || spec.types.join() === 'number',
    `${path} cannot use asString(): it is not a number`
  )
  const isAlwaysNull =
    spec.kind === 'paging' && isFailure && !spec.optional && spec.or === undefined
  assertValid(!isAlwaysNull, `${path} must be in success or paged: a failure has no paging`)
  if ('table' in spec) checkLookup(spec, location)
  for (const key of ['or', 'value', 'item'] as const) {
    if (spec[key] !== undefined) checkTemplate(spec[key], { path: `${path}.${key}`, parents })
  }
  assertValid(
    !containsField([spec.or ?? null, spec.value ?? null], 'data'),
    `${path} cannot have field.data in its fallback`
  )
  assertValid(
    !containsField(spec.item, 'data', 'details'),
    `${path} cannot have field.data or field.details in its template: use field.detail`
  )
}

function checkSpread(spec: FieldSpec | undefined, path: string): void {
  assertValid(
    spec?.types.includes('object') && !spec.shape && spec.kind !== 'unchecked',
    `${path} must be a field whose value is an object, such as field.data`
  )
  assertValid(spec?.or === undefined && !spec?.table, `${path} cannot use or() or lookup()`)
}

/** Throws unless the template has only JSON constants, and fields that are valid where they are. */
export function checkTemplate(template: unknown, location: TemplateLocation): void {
  const { path, parents } = location
  const spec = fieldSpecOf(template)
  // Comparing the name also accepts a plain object from another realm, as under Jest.
  const isPlainObject = (template as object | null)?.constructor?.name === 'Object'
  if (spec) {
    checkField(spec, location)
  } else if (isPlainObject || Array.isArray(template)) {
    assertValid(!parents.includes(template), `${path} is a circular reference`)
    for (const [key, child] of Object.entries(template as object)) {
      if (key === SPREAD) checkSpread(fieldSpecOf(child), `${path}['...']`)
      checkTemplate(child, {
        ...location,
        path: `${path}.${key}`,
        parents: [...parents, template],
        isProperty: !Array.isArray(template)
      })
    }
  } else {
    const isConstant =
      template === null ||
      Number.isFinite(template) ||
      ['string', 'boolean'].includes(typeof template)
    assertValid(isConstant, `${path} must be a field or JSON`)
  }
}
