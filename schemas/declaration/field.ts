// Implements `field.*`. Each field only records a `FieldSpec`. The types and the documentation that
// users see are in field-types.ts.

import { assertValid } from './check-template.js'
import type { Fields } from './field-types.js'
import {
  type DetailParts,
  type FieldKind,
  type FieldSpec,
  fieldSpecOf,
  isObject,
  type JsonType,
  type PageFacts,
  type Template
} from './template.js'

const ANY_TYPE: JsonType[] = ['array', 'object', 'string', 'number', 'boolean']

/** Marks a field that can lack a value in every template. */
const MAY_BE_ABSENT = { sureIn: [] }

/**
 * Returns a field with its modifiers. The return type is `never`, which is assignable to every
 * type, so that this one function can implement all the differently typed entries of `Fields`.
 */
function fieldFromSpec(spec: FieldSpec): never {
  const modify = (change: Partial<FieldSpec>): never => fieldFromSpec({ ...spec, ...change })
  return {
    '~field': spec,
    optional: () => modify({ optional: true }),
    or: (or: Template) => modify({ or }),
    asString: () => modify({ asString: true }),
    // A field as `otherwise` is stored as `or`, because only `or` is compiled as a template.
    lookup: (table: FieldSpec['table'], otherwise?: Template) =>
      modify(fieldSpecOf(otherwise) ? { table, or: otherwise } : { table, otherwise }),
    lenient: () => modify({ lenient: true }),
    alsoAt: (alsoAt: string) => modify({ alsoAt }),
    volatile: () => modify({ volatile: true }),
    // Without this check, a field in a string or a computed key would become "[object Object]".
    [Symbol.toPrimitive]: () =>
      assertValid(false, 'a field cannot be in a string or a key: use field.fromRequest')
  } as never
}

const createField = (
  kind: FieldKind,
  types: JsonType | JsonType[],
  options?: Partial<FieldSpec>
): never => fieldFromSpec({ kind, types: [types].flat(), ...options })

/** Returns `field.paging` or `field.detail`: an object with a field for each key of `types`. */
function createFieldGroup<Parts>(
  types: Record<keyof Parts, JsonType>,
  createPart: (part: string, type: JsonType) => never
): never {
  const entries = Object.entries<JsonType>(types).map(([part, type]) => [
    part,
    createPart(part, type)
  ])
  const advice = `one of the fields ${Object.keys(types).join(', ')}`
  // A misspelled name returns an invalid field instead of `undefined`. A call such as `.optional()`
  // then still works, and `defineFormat` can report where the mistake is. Symbols and names such as
  // `~field` still return `undefined`, so that the group is not mistaken for a field.
  return new Proxy(Object.fromEntries(entries), {
    get: (fields, name) =>
      name in fields || !/^[a-z]\w*$/.test(String(name))
        ? fields[name]
        : createField('paging', ANY_TYPE, { advice })
  }) as never
}

const paging = createFieldGroup<PageFacts>(
  {
    page: 'number',
    pageIndex: 'number',
    pageSize: 'number',
    pageCount: 'number',
    prevPage: 'number',
    nextPage: 'number',
    total: 'number',
    count: 'number',
    offset: 'number',
    from: 'number',
    to: 'number',
    hasMore: 'boolean',
    hasPrevious: 'boolean',
    nextCursor: 'string',
    prevCursor: 'string'
  },
  (part, type) => createField('paging', type, { part, sureIn: type === 'boolean' ? ['paged'] : [] })
)

const detail = createFieldGroup<DetailParts>(
  {
    in: 'string',
    path: 'string',
    pointer: 'string',
    fragment: 'string',
    segments: 'array',
    location: 'array',
    message: 'string',
    sentence: 'string',
    code: 'string',
    params: 'object'
  },
  (part, type) =>
    createField('detail', type, {
      part,
      sureIn: part === 'code' || part === 'params' ? [] : ['invalid']
    })
)

function createDetailsField(styleOrItem: unknown = 'list', extraArgument?: unknown): never {
  const advice = extraArgument
    ? 'given a style or a template, not both: compute other shapes with field.fromRequest'
    : undefined
  const options = isObject(styleOrItem)
    ? { item: styleOrItem as Template }
    : { style: styleOrItem as FieldSpec['style'] }
  const isMap = styleOrItem === 'map' || styleOrItem === 'lists'
  return createField('details', isMap ? 'object' : 'array', {
    ...options,
    advice,
    sureIn: ['invalid']
  })
}

const createCustomField = (name: string, schema: object, compute?: FieldSpec['compute']): never =>
  createField('own', ANY_TYPE, { ...MAY_BE_ABSENT, name, schema, compute })

/**
 * The fields for the templates of `defineFormat`. A field is a placeholder that the plugin fills in
 * for each response.
 *
 * @example
 * const success = { ok: true, result: field.data, took: field.elapsed('ms') }
 */
export const field: Readonly<Fields> = {
  data: createField('data', ANY_TYPE, MAY_BE_ABSENT),
  dataAs: (shape) =>
    createField('data', shape === 'array' ? 'array' : ['array', 'object'], {
      ...MAY_BE_ABSENT,
      shape
    }),
  message: createField('message', 'string', { sureIn: ['fail', 'invalid', 'error'] }),
  code: createField('code', ['string', 'number'], MAY_BE_ABSENT),
  numericCode: createField('code', 'number', MAY_BE_ABSENT),
  codeOrStatus: (sign = 1) => createField('code', 'number', { sign }),
  errorType: createField('errorType', 'string', { ...MAY_BE_ABSENT, preset: 'about:blank' }),
  title: createField('title', 'string'),
  status: createField('status', 'number'),
  statusName: createField('statusName', 'string'),
  statusText: createField('statusText', 'string'),
  method: (names, aliases) => createField('method', 'string', { names, aliases }),
  elapsed: (unit) => createField('elapsed', 'number', { unit, volatile: true }),
  issuedAt: (unit) => createField('issued', 'number', { unit, volatile: true }),
  resolvedAt: (unit) => createField('resolved', 'number', { unit, volatile: true }),
  timestamp: createField('timestamp', 'string', { volatile: true }),
  sqlTimestamp: createField('timestamp', 'string', { style: 'sql', volatile: true }),
  requestId: createField('id', 'string', { volatile: true }),
  path: createField('path', 'string', MAY_BE_ABSENT),
  links: createField('links', 'object', MAY_BE_ABSENT),
  link: (part) => createField('link', 'string', { ...MAY_BE_ABSENT, part }),
  paging,
  details: createDetailsField,
  detail,
  unchecked: (value) => createField('unchecked', ANY_TYPE, { value, lenient: true }),
  fromRequest: createCustomField,
  fromReply: createCustomField
}
