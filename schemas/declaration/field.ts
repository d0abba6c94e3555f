import { assertFormat } from './check-template.js'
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

const ANY: JsonType[] = ['array', 'object', 'string', 'number', 'boolean']

/** For a field that any template may find without a value. */
const UNSURE = { sureIn: [] }

// `never` lets this one untyped function stand behind every typed entry of `Fields`.
function fieldOf(spec: FieldSpec): never {
  const changed = (change: Partial<FieldSpec>): never => fieldOf({ ...spec, ...change })
  return {
    '~field': spec,
    optional: () => changed({ optional: true }),
    or: (or: Template) => changed({ or }),
    asString: () => changed({ asString: true }),
    lookup: (table: FieldSpec['table'], otherwise?: Template) =>
      changed(fieldSpecOf(otherwise) ? { table, or: otherwise } : { table, otherwise }),
    lenient: () => changed({ lenient: true }),
    alsoAt: (alsoAt: string) => changed({ alsoAt }),
    volatile: () => changed({ volatile: true }),
    [Symbol.toPrimitive]: () =>
      assertFormat(
        false,
        'a field',
        'a value of its own, not in a text or a key: compute those with field.fromRequest'
      )
  } as never
}

const create = (kind: FieldKind, types: JsonType | JsonType[], more?: Partial<FieldSpec>): never =>
  fieldOf({ kind, types: [types].flat(), ...more })

/** One field for each fact of a page or a detail. */
function family<Facts>(
  types: Record<keyof Facts, JsonType>,
  make: (part: string, type: JsonType) => never
): never {
  const entries = Object.entries<JsonType>(types).map(([part, type]) => [part, make(part, type)])
  const advice = `a field or JSON, and there is no such fact: write one of ${Object.keys(types).join(', ')}`
  // A name that is no fact still gives a field, so that `defineFormat` can say where it stands.
  return new Proxy(Object.fromEntries(entries), {
    get: (fields, name) =>
      name in fields || !/^[a-z]\w*$/.test(String(name))
        ? fields[name]
        : create('paging', ANY, { advice })
  }) as never
}

const paging = family<PageFacts>(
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
  (part, type) => create('paging', type, { part, sureIn: type === 'boolean' ? ['paged'] : [] })
)

const detail = family<DetailParts>(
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
    create('detail', type, {
      part,
      sureIn: part === 'code' || part === 'params' ? [] : ['invalid']
    })
)

function details(given: unknown = 'list', surplus?: unknown): never {
  const advice = surplus
    ? 'given a style or a template, not both: compute other shapes with field.fromRequest'
    : undefined
  const how = isObject(given) ? { item: given as Template } : { style: given as FieldSpec['style'] }
  const isMap = given === 'map' || given === 'lists'
  return create('details', isMap ? 'object' : 'array', { ...how, advice, sureIn: ['invalid'] })
}

const own = (name: string, schema: object, compute?: FieldSpec['compute']): never =>
  create('own', ANY, { ...UNSURE, name, schema, compute })

/**
 * The fields that a format's templates are made of.
 *
 * @example
 * const success = { ok: true, result: field.data, took: field.elapsed('ms') }
 */
export const field: Readonly<Fields> = {
  data: create('data', ANY, UNSURE),
  dataAs: (shape) =>
    create('data', shape === 'array' ? 'array' : ['array', 'object'], { ...UNSURE, shape }),
  message: create('message', 'string', { sureIn: ['fail', 'invalid', 'error'] }),
  code: create('code', ['string', 'number'], UNSURE),
  numericCode: create('code', 'number', UNSURE),
  codeOrStatus: (sign = 1) => create('code', 'number', { sign }),
  errorType: create('errorType', 'string', { ...UNSURE, preset: 'about:blank' }),
  title: create('title', 'string'),
  status: create('status', 'number'),
  statusName: create('statusName', 'string'),
  statusText: create('statusText', 'string'),
  method: (names, aliases) => create('method', 'string', { names, aliases }),
  elapsed: (unit) => create('elapsed', 'number', { unit, volatile: true }),
  issuedAt: (unit) => create('issued', 'number', { unit, volatile: true }),
  resolvedAt: (unit) => create('resolved', 'number', { unit, volatile: true }),
  timestamp: create('timestamp', 'string', { volatile: true }),
  sqlTimestamp: create('timestamp', 'string', { style: 'sql', volatile: true }),
  requestId: create('id', 'string', { volatile: true }),
  path: create('path', 'string', UNSURE),
  links: create('links', 'object', UNSURE),
  link: (part) => create('link', 'string', { ...UNSURE, part }),
  paging,
  details,
  detail,
  unchecked: (value) => create('unchecked', ANY, { value, lenient: true }),
  fromRequest: own,
  fromReply: own
}
