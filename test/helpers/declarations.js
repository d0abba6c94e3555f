import fc from 'fast-check'
import { field } from 'fastify-envelope'
import { text } from './arbitraries.js'

// Generated declarations, each with a model of its own that says what an answer's body must be and
// what a reader must find in it. A piece is a field, the value that it writes, and what is read back.

const words = text.map((rest) => `w${rest}`)
const PHRASES = {
  400: 'Bad Request',
  404: 'Not Found',
  500: 'Internal Server Error',
  503: 'Service Unavailable'
}

const facts = fc.record({
  data: fc.record({ id: fc.integer(), name: words, ok: words }, { noNullPrototype: true }),
  message: words,
  code: fc.option(fc.constantFrom('A', 'B', 7), { nil: undefined, freq: 3 }),
  type: fc.option(fc.constant('https://example.com/a'), { nil: undefined, freq: 2 }),
  page: fc.integer({ min: 1, max: 3 }),
  details: fc.uniqueArray(
    fc.record(
      {
        path: fc.constantFrom('a', 'b.c', 'd e'),
        message: words,
        code: fc.constantFrom('required', 'type')
      },
      { noNullPrototype: true }
    ),
    {
      minLength: 1,
      maxLength: 3,
      selector: ({ path }) => path
    }
  )
})

const KINDS = [
  ['success', 'success', 200, (reply, { data, message }) => reply.success(data, { message })],
  [
    'paged',
    'success',
    200,
    (reply, { data, message, page }) =>
      reply.success(data, { message, paging: { page, pageSize: 2, total: 6 } })
  ],
  [
    'fail',
    'fail',
    404,
    (reply, { data, message, code, type }) => reply.fail(message, { status: 404, data, code, type })
  ],
  [
    'invalid',
    'fail',
    400,
    (reply, { data, message, code, type, details }) =>
      reply.fail(message, { data, code, type, details })
  ],
  [
    'error',
    'error',
    503,
    (reply, { data, message, code, type }) =>
      reply.error(message, { status: 503, data, code, type })
  ]
]

export const answers = fc
  .tuple(fc.constantFrom(...KINDS), facts)
  .map(([[name, outcome, status, send], told]) => ({
    ...told,
    name,
    outcome,
    status,
    send: (reply) => send(reply, told)
  }))

const piece = (template, write, pick, expected = write) => ({
  template,
  write,
  read: pick ? (answer) => [[pick, expected(answer)]] : () => []
})

const ANYWHERE = [
  piece(
    field.message,
    (a) => a.message,
    (r) => r.message
  ),
  piece(
    field.status.asString(),
    (a) => `${a.status}`,
    (r) => r.status,
    (a) => a.status
  ),
  piece(field.method().lookup({ get: 'GET' }, 'OTHER'), () => 'GET'),
  piece(field.path, () => '/'),
  piece(['"\\', null, {}], () => ['"\\', null, {}])
]

const nextLink = ({ page }) => (page < 3 ? `/?page=${page + 1}` : undefined)
const pagingPiece = (name, write) => piece(field.paging[name], write, (r) => r.paging[name])
const PAGED = [
  pagingPiece('page', (a) => a.page),
  pagingPiece('pageIndex', (a) => a.page - 1),
  pagingPiece('offset', (a) => a.page * 2 - 2),
  pagingPiece('pageSize', () => 2),
  pagingPiece('pageCount', () => 3),
  pagingPiece('hasMore', (a) => a.page < 3),
  piece(
    field.paging.hasMore.lookup({ true: 'more', false: 'last' }),
    (a) => (a.page < 3 ? 'more' : 'last'),
    (r) => r.paging.hasMore,
    (a) => a.page < 3
  ),
  piece(
    field.paging.nextCursor.or(''),
    () => '',
    (r) => r.paging.nextCursor,
    () => undefined
  ),
  piece(field.link('nextPage').optional(), nextLink, (r) => r.links.nextPage)
]

const readsCode = [(r) => r.code, (a) => a.code ?? null]
const FAILURES = [
  piece(field.title, (a) => PHRASES[a.status]),
  piece(
    field.errorType,
    (a) => a.type ?? 'about:blank',
    (r) => r.type
  ),
  piece(field.code.optional(), (a) => a.code, ...readsCode),
  piece(
    field.code.lookup({ A: 1, B: 'bee', 7: true }),
    (a) => ({ A: 1, B: 'bee', 7: true })[a.code] ?? null,
    ...readsCode
  ),
  piece(
    field.code.or({ why: field.message }),
    (a) => a.code ?? { why: a.message },
    (r) => r.code ?? r.message,
    (a) => a.code ?? a.message
  ),
  piece(field.status.lookup({ 404: 'MISSING' }, 'OTHER'), (a) =>
    a.status === 404 ? 'MISSING' : 'OTHER'
  )
]

const readsDetails = [
  (r) => r.details.map(({ path, message }) => [path, message]),
  (a) => a.details.map(({ path, message }) => [path, message])
]
const keysOf = ({ path }) => path.split('.')
const PLACES = {
  path: ({ path }) => path,
  pointer: (detail) => `/${keysOf(detail).join('/')}`,
  fragment: (detail) => `#/${keysOf(detail).join('/').replace(' ', '%20')}`,
  segments: keysOf,
  location: (detail) => ['body', ...keysOf(detail)]
}
const asLists = ({ details }) =>
  Object.fromEntries(details.map(({ path, message }) => [path, [message]]))
const DETAILS = [
  piece(
    field.details(),
    (a) => a.details.map(({ path, message }) => ({ in: 'body', path, message })),
    ...readsDetails
  ),
  piece(field.details('lists'), asLists, ...readsDetails),
  piece({ '...': field.details('lists'), n: 1 }, (a) => ({ ...asLists(a), n: 1 }), ...readsDetails),
  piece(
    field.details(field.detail.sentence),
    (a) => a.details.map(({ path, message }) => `${path} ${message}`),
    (r) => r.details.map(({ message }) => message)
  ),
  ...Object.entries(PLACES).map(([name, placeOf]) =>
    piece(
      field.details({
        at: field.detail[name],
        says: field.detail.message,
        rule: field.detail.code.lookup({ required: 0 }, 1)
      }),
      (a) =>
        a.details.map((detail) => ({
          at: placeOf(detail),
          says: detail.message,
          rule: +(detail.code !== 'required')
        })),
      ...readsDetails
    )
  )
]

const withoutOk = ({ data: { ok: _, ...rest } }) => rest
const DATA = [
  piece(
    field.data,
    (a) => a.data,
    (r) => r.data
  ),
  piece(
    field.dataAs('array'),
    (a) => [a.data],
    (r) => r.data
  ),
  piece(
    { '...': field.data },
    (a) => a.data,
    (r) => r.data
  ),
  piece(
    { ok: true, '...': field.data },
    (a) => ({ ok: true, ...withoutOk(a) }),
    (r) => r.data,
    withoutOk
  )
]

/** An object of pieces under odd keys, some of them nested. */
function objectOf(pieces, keys, nestsFrom) {
  const parts =
    nestsFrom > 0 && nestsFrom < pieces.length
      ? [...pieces.slice(0, nestsFrom), objectOf(pieces.slice(nestsFrom), keys, 0)]
      : pieces
  const entries = (toValue) =>
    parts.map((part, index) => [
      `k${index}${keys[index % keys.length].toWellFormed()}`,
      toValue(part)
    ])
  return {
    template: Object.fromEntries(entries((part) => part.template)),
    write: (answer) =>
      Object.fromEntries(
        entries((part) => part.write(answer)).filter(([, value]) => value !== undefined)
      ),
    read: (answer) => parts.flatMap((part) => part.read(answer))
  }
}

/** Each template names itself in a constant, as real formats tell their bodies apart. */
const templateOf = (name, optional, ...sure) =>
  fc
    .tuple(
      fc.subarray(optional),
      fc.tuple(...sure.map((pieces) => fc.constantFrom(...pieces))),
      fc.array(text, { minLength: 1, maxLength: 3 }),
      fc.nat(4)
    )
    .chain(([some, all, keys, nestsFrom]) => {
      const pieces = [...some, ...all, piece(name, () => name)]
      return fc
        .shuffledSubarray(pieces, { minLength: pieces.length })
        .map((shuffled) => objectOf(shuffled, keys, nestsFrom))
    })

export const declarations = fc
  .record({
    success: templateOf('success', ANYWHERE, DATA),
    paged: templateOf('paged', [...ANYWHERE, ...PAGED], DATA),
    fail: templateOf('fail', [...ANYWHERE, ...FAILURES], DATA),
    invalid: templateOf('invalid', [...ANYWHERE, ...FAILURES], DETAILS),
    error: templateOf('error', [...ANYWHERE, ...FAILURES]),
    alwaysOk: fc.boolean(),
    successType: fc.constantFrom('application/json', 'application/vnd.api+json')
  })
  .map(({ alwaysOk, successType, ...bodies }) => {
    const each = (change) =>
      Object.fromEntries(Object.entries(bodies).map(([name, body]) => [name, change(body)]))
    return {
      declaration: {
        name: 'generated',
        alwaysOk,
        successType,
        ...each(({ template }) => template)
      },
      models: each(({ write, read }) => (answer) => ({ body: write(answer), read: read(answer) }))
    }
  })
