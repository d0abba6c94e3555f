import { fieldsOf } from './fields-of.js'
import {
  type FieldSpec,
  fieldSpecOf,
  isObject,
  LINK_RELATIONS,
  MICROSECONDS,
  SPREAD,
  type Template
} from './template.js'

export function assertFormat(holds: unknown, key: string, expected: string): asserts holds {
  if (!holds) {
    throw Object.assign(new TypeError(`Bad format: ${key} must be ${expected}`), {
      code: 'FST_ENVELOPE_BAD_FORMAT'
    })
  }
}

/** Where in a declaration a template stands. */
interface Place {
  key: string
  /** The objects and lists around it. */
  parents: unknown[]
  /** Whether it is the value of an object's key, the only place where a field can be left out. */
  isMember?: boolean
  /** Whether it is written for failures only. */
  isFailure?: boolean
}

const STYLES: unknown[] = ['list', 'map', 'lists', 'pointers']

const holdsKind = (template: Template | undefined, ...kinds: string[]): boolean =>
  fieldsOf(template).some(({ kind }) => kinds.includes(kind))

function checkArguments(spec: FieldSpec, key: string): void {
  const { kind, names, advice } = spec
  assertFormat(!advice, key, `${advice}`)
  assertFormat(!('unit' in spec) || MICROSECONDS[spec.unit as 's'], key, 'in us, ms or s')
  assertFormat(
    !('shape' in spec) || spec.shape === 'array' || spec.shape === 'array|object',
    key,
    'array or array|object'
  )
  assertFormat(!('sign' in spec) || Math.abs(spec.sign as number) === 1, key, 'signed 1 or -1')
  assertFormat(
    kind !== 'details' || spec.item || STYLES.includes(spec.style),
    key,
    'list, map or pointers, lists, or a template for each detail'
  )
  assertFormat(
    !names || (names.includes('get') && names.includes('post')),
    key,
    'given get and post among its methods'
  )
  assertFormat(
    kind !== 'link' || Object.hasOwn(LINK_RELATIONS, `${spec.part}`),
    key,
    `the link ${Object.keys(LINK_RELATIONS).join(', ')}`
  )
  if (kind === 'own') {
    assertFormat(
      typeof spec.name === 'string' && isObject(spec.schema),
      key,
      'given a name and a schema'
    )
    assertFormat(
      spec.compute === undefined || typeof spec.compute === 'function',
      key,
      'computed by a function'
    )
  }
}

function checkLookup(
  { kind, types, table, otherwise = null, asString }: FieldSpec,
  { key, parents }: Place
): void {
  const isScalar = kind === 'own' || !(types.includes('array') || types.includes('object'))
  assertFormat(isScalar, key, 'a text, a number or a boolean to be looked up')
  assertFormat(!asString, key, 'looked up without asString: write strings in the table')
  assertFormat(
    isObject(table) && !fieldSpecOf(table),
    key,
    'looked up in a table such as { 404: "NOT_FOUND" }'
  )
  checkTemplate({ ...table, otherwise }, { key: `${key}.lookup`, parents })
  assertFormat(
    !fieldsOf([table, otherwise]).length,
    key,
    'looked up among constants: give a field to or()'
  )
}

function checkField(spec: FieldSpec, place: Place): void {
  const { key, parents, isMember } = place
  checkArguments(spec, key)
  assertFormat(isMember || !spec.optional, key, "an object's key to be optional")
  assertFormat(
    !spec.optional || spec.or === undefined,
    key,
    'optional or given a fallback, not both'
  )
  assertFormat(
    !spec.asString || `${spec.types}` === 'number',
    key,
    'a number to be written as a string'
  )
  const isAlwaysNull =
    spec.kind === 'paging' && place.isFailure && !spec.optional && spec.or === undefined
  assertFormat(!isAlwaysNull, key, 'in success or paged: a failure has no paging')
  if ('table' in spec) checkLookup(spec, place)
  for (const part of ['or', 'value', 'item'] as const) {
    if (spec[part] !== undefined) checkTemplate(spec[part], { key: `${key}.${part}`, parents })
  }
  assertFormat(
    !holdsKind([spec.or ?? null, spec.value ?? null], 'data'),
    key,
    'given a fallback without data'
  )
  assertFormat(
    !holdsKind(spec.item, 'data', 'details'),
    key,
    'given an item without field.data or field.details: use field.detail'
  )
}

function checkSpread(spec: FieldSpec | undefined, key: string): void {
  assertFormat(
    spec?.types.includes('object') && !spec.shape && spec.kind !== 'unchecked',
    key,
    "a field that holds an object, such as field.data or field.details('lists')"
  )
  assertFormat(spec?.or === undefined && !spec?.table, key, 'spread without or() and lookup()')
}

/** Throws unless the template is made of constants and of fields that can work where they stand. */
export function checkTemplate(template: unknown, place: Place): void {
  const { key, parents } = place
  const spec = fieldSpecOf(template)
  if (spec) {
    checkField(spec, place)
  } else if (
    Array.isArray(template) ||
    (template as object | null)?.constructor?.name === 'Object'
  ) {
    assertFormat(!parents.includes(template), key, 'free of cycles')
    for (const [name, child] of Object.entries(template as object)) {
      if (name === SPREAD) checkSpread(fieldSpecOf(child), `${key}['...']`)
      checkTemplate(child, {
        ...place,
        key: `${key}.${name}`,
        parents: [...parents, template],
        isMember: !Array.isArray(template)
      })
    }
  } else {
    const isConstant =
      template === null ||
      Number.isFinite(template) ||
      ['string', 'boolean'].includes(typeof template)
    assertFormat(isConstant, key, 'a field or JSON')
  }
}
