import { defineFormat, envelope, field, pageLinks } from 'fastify-envelope'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { FORMATS, MASKED, responds, serve, User, watchWarnings } from '../helpers/server.js'

const facts = Object.fromEntries(
  Object.entries(field.paging).map(([name, fact]) => [name, fact.optional()])
)
const format = defineFormat({
  name: 'pages',
  success: { data: field.data },
  paged: { data: field.data, facts, links: field.links },
  fail: {},
  error: {}
})

/** Answers with the rows and the options that the request's body holds. */
const echo = (app) =>
  app.post('*', async ({ body: { data = [1, 2], ...options } }, reply) =>
    reply.success(data, options)
  )

t.test('by page', async (t) => {
  watchWarnings(t)
  const api = await serve(t, { format }, echo)
  const ask = (paging, data) =>
    api('/t?q=a%20b&page=7', { json: { paging, data }, headers: { host: 'elsewhere.test' } })
  const middle = await ask({ page: 2, pageSize: 2, total: 5 })
  t.strictSame(middle.json.facts, {
    page: 2,
    pageIndex: 1,
    pageSize: 2,
    pageCount: 3,
    prevPage: 1,
    nextPage: 3,
    total: 5,
    count: 2,
    offset: 2,
    from: 3,
    to: 4,
    hasMore: true,
    hasPrevious: true
  })
  t.equal(middle.headers['x-total-count'], '5')
  t.equal(
    middle.headers.link,
    '</t?q=a%20b&page=2>; rel="self", </t?q=a%20b&page=1>; rel="prev", </t?q=a%20b&page=3>; rel="next", </t?q=a%20b&page=1>; rel="first", </t?q=a%20b&page=3>; rel="last"'
  )
  const cases = [
    [
      'the last page',
      { page: 3, pageSize: 2, total: 5 },
      [5],
      'current 3, prev 2, first 1, last 3',
      '5'
    ],
    [
      'past the end',
      { page: 9, pageSize: 2, total: 5 },
      [],
      'current 9, prev 3, first 1, last 3',
      '5'
    ],
    ['a total of 0', { page: 1, pageSize: 2, total: 0 }, [], 'current 1, first 1, last 1', '0'],
    [
      'no total',
      { page: 2, pageSize: 2, hasMore: true },
      [3],
      'current 2, prev 1, next 3, first 1'
    ],
    ['no more', { page: 1, pageSize: 2, hasMore: false }, [1, 2], 'current 1, first 1'],
    ['neither, and full', { page: 1, pageSize: 2 }, { rows: [1, 2] }, 'current 1, next 2, first 1'],
    ['neither, and short', { page: 1, pageSize: 2 }, [1], 'current 1, first 1'],
    ['neither, and no list', { page: 1, pageSize: 2 }, null, 'current 1, first 1'],
    [
      'digits',
      { page: '2', pageSize: '2', total: '5' },
      [3, 4],
      'current 2, prev 1, next 3, first 1, last 3',
      '5'
    ],
    [
      'a total of null',
      { page: 1, pageSize: 2, total: null },
      [1, 2],
      'current 1, next 2, first 1'
    ],
    [
      'pages from 0',
      { page: 1, pageSize: 2, total: 5, countFrom: 0 },
      [3, 4],
      'current 1, prev 0, next 2, first 0, last 2',
      '5'
    ],
    [
      'offsets from 1',
      { offset: 3, limit: 2, total: 5, countFrom: 1 },
      [3, 4],
      'current 3, prev 1, next 5, first 1, last 5',
      '5'
    ],
    [
      'a low estimate',
      { page: 4, pageSize: 2, total: 3, hasMore: true },
      [7, 8],
      'current 4, prev 3, next 5, first 1, last 5',
      '3'
    ],
    [
      'the end of it',
      { page: 5, pageSize: 2, total: 3, hasMore: false },
      [9],
      'current 5, prev 4, first 1, last 5',
      '3'
    ],
    [
      'a high estimate',
      { page: 1, pageSize: 2, total: 9, hasMore: false },
      [1],
      'current 1, first 1, last 5',
      '9'
    ],
    ['the count alone', { page: 2, pageSize: 0, total: 5 }, [], 'current 2, first 1', '5'],
    [
      'the count alone, by offset',
      { offset: 2, limit: 0, total: 5 },
      [],
      'current 2, first 0',
      '5'
    ],
    [
      'past 2^53',
      { page: 1e300, pageSize: 2, total: 5 },
      [],
      'current 9007199254740991, prev 3, first 1, last 3',
      '5'
    ],
    [
      'by offset',
      { offset: 1, limit: 2, total: 6 },
      [2, 3],
      'current 1, prev 0, next 3, first 0, last 4',
      '6'
    ],
    [
      'an offset past the end',
      { offset: 50, limit: 2, total: 5 },
      [],
      'current 50, prev 4, first 0, last 4',
      '5'
    ],
    [
      'an offset with no total',
      { offset: 4, limit: 2, hasMore: false },
      [5],
      'current 4, prev 2, first 0'
    ],
    ['the first offset', { offset: 0, limit: 2, total: 0 }, [], 'current 0, first 0, last 0', '0']
  ]
  for (const [name, paging, data, links, total] of cases) {
    const { json, headers } = await ask(paging, data)
    const brief = Object.entries(json.links).map(
      ([key, url]) => `${key.replace('Page', '')} ${url.split('=').at(-1)}`
    )
    t.strictSame(
      [brief.join(', '), headers['x-total-count'], json.facts.hasMore],
      [links, total, links.includes('next')],
      name
    )
  }
})

t.test('by cursor', async (t) => {
  const api = await serve(t, { format }, echo)
  const { json } = await api('/t?after=x&q=1', {
    json: {
      paging: {
        nextCursor: 'a+b/c=&\r\n\ud800',
        prevCursor: 'p',
        param: 'after',
        limit: 2,
        total: 9
      }
    }
  })
  t.strictSame(json.links, {
    currentPage: '/t?after=x&q=1',
    prevPage: '/t?q=1&after=p',
    nextPage: '/t?q=1&after=a%2Bb%2Fc%3D%26%0D%0A%EF%BF%BD',
    firstPage: '/t?q=1'
  })
  t.hasStrict(json.facts, {
    pageSize: 2,
    total: 9,
    count: 2,
    hasMore: true,
    hasPrevious: true,
    prevCursor: 'p',
    page: undefined
  })
  const last = await api('/t?cursor=x', { json: { paging: { nextCursor: null } } })
  t.strictSame(
    [last.json.links, last.json.facts],
    [
      { currentPage: '/t?cursor=x', firstPage: '/t' },
      { count: 2, hasMore: false, hasPrevious: false }
    ]
  )
})

t.test('pageLinks takes the same three shapes', async (t) => {
  const request = { originalUrl: '/t?page[number]=1' }
  t.equal(
    pageLinks(request, { page: 1, pageSize: 1, total: 2, param: 'page[number]' }).nextPage,
    '/t?page%5Bnumber%5D=2'
  )
  t.equal(
    pageLinks(request, { offset: 0, limit: 5, hasMore: true }).nextPage,
    '/t?page[number]=1&offset=5'
  )
  t.equal(pageLinks(request, { prevCursor: 'c' }).prevPage, '/t?page[number]=1&cursor=c')
})

t.test('every format has the headers, and so does a route that is left alone', async (t) => {
  for (const options of [...FORMATS.map((format) => ({ format })), { skip: '/' }]) {
    const api = await serve(t, { ...options, linkBase: '/api' }, echo)
    const { headers } = await api('/t', {
      json: { paging: { page: 1, pageSize: 2, total: 2 }, links: { lastPage: '/end' } }
    })
    t.strictSame(
      [headers['x-total-count'], headers.link],
      ['2', '</api/t?page=1>; rel="self", </api/t?page=1>; rel="first", </api/end>; rel="last"']
    )
  }
})

t.test('linkBase goes before what starts with one slash', async (t) => {
  const links = {
    currentPage: '/a',
    prevPage: '?page=1',
    nextPage: '//other.test/b',
    lastPage: 'https://other.test/c'
  }
  const api = await serve(t, { format: 'jrc', linkBase: ({ headers }) => headers['x-base'] }, echo)
  const headers = { 'x-base': 'https://example.com/api/' }
  const linked = await api('/', { json: { links }, headers })
  t.strictSame(linked.json.links, { ...links, currentPage: 'https://example.com/api/a' })
  t.equal(
    (await api('/', { json: { location: '/7' }, headers })).headers.location,
    'https://example.com/api/7'
  )
  t.equal((await api('/', { json: {} })).status, 200, 'it is not asked when there is no link')
  t.equal((await api('/', { json: { links } })).status, 500)
  t.match(api.errorLogs()[0].msg, "linkBase's result must be a string")
})

t.test('a new total is a new ETag', async (t) => {
  let total = 3
  const api = await serve(t, { etag: true }, (app) =>
    app.get('/', async (_, reply) =>
      reply.success([1], { paging: { page: 1, pageSize: 9, total } })
    )
  )
  const headers = { 'if-none-match': (await api('/')).headers.etag }
  t.equal((await api('/', { headers })).status, 304)
  total = 4
  t.equal((await api('/', { headers })).status, 200)
})

t.test('wrong paging is misuse', async (t) => {
  const api = await serve(t, {}, echo)
  const cases = [
    [{ page: -1, pageSize: 2 }, 'page must be a whole number from 1, not -1'],
    [{ page: 1, pageSize: 1.5 }, 'pageSize must be a whole number from 0, not 1.5'],
    [{ pageSize: 2, total: 2 }, 'page must be a whole number from 1, not undefined'],
    [{ limit: 2 }, 'offset must be a whole number from 0, not undefined'],
    [{ offset: 0 }, 'limit must be a whole number from 0, not undefined'],
    [{ offset: 0, limit: 1, total: '3.5' }, "total must be a whole number from 0, not '3.5'"],
    [{ page: '', pageSize: 1 }, "page must be a whole number from 1, not ''"],
    [{ page: '0', pageSize: 1 }, "page must be a whole number from 1, not '0'"],
    [{ offset: 0, limit: 1, countFrom: 1 }, 'offset must be a whole number from 1, not 0'],
    [{ page: 2, pageSize: 1, countFrom: 2 }, 'countFrom must be 0 or 1, not 2'],
    [
      { nextCursor: 'a', param: { next: 'a' } },
      "param must be two names, as { next, prev }, not { next: 'a' }"
    ],
    [{ page: 1, pageSize: 1, param: {} }, 'param must be the name of a query parameter, not {}'],
    [{ offset: 0, limit: 1, hasMore: 1 }, 'hasMore must be true or false, not 1'],
    [
      { nextCursor: 2 ** 53 },
      'nextCursor must be a string, a safe integer, a BigInt or null, not 9007199254740992'
    ],
    [{ nextCursor: 'a', param: '' }, "param must be the name of a query parameter, not ''"],
    [null, 'paging must be an object, not null']
  ]
  for (const [paging, message] of cases) {
    t.equal((await api('/', { json: { paging } })).line, MASKED)
    t.hasStrict(api.errorLogs().at(-1).err, { code: 'FST_ENVELOPE_BAD_ARGUMENT', message })
  }
})

t.test('countFrom moves the neighbours, and no other fact', async (t) => {
  const api = await serve(t, { format }, echo)
  const factsOf = async (paging) => (await api('/', { json: { paging } })).json.facts
  t.hasStrict(await factsOf({ page: 1, pageSize: 2, total: 6, countFrom: 0 }), {
    page: 2,
    pageIndex: 1,
    pageCount: 3,
    prevPage: 0,
    nextPage: 2,
    offset: 2,
    from: 3
  })
  t.hasStrict(await factsOf({ offset: 3, limit: 2, total: 6, countFrom: 1 }), {
    page: 2,
    prevPage: 1,
    nextPage: 3,
    offset: 2,
    from: 3
  })
})

t.test('cursors of any type, in two parameters', async (t) => {
  const request = { originalUrl: '/t?after=61&q=1&before=9&flag' }
  const param = { next: 'after', prev: 'before' }
  t.strictSame(pageLinks(request, { nextCursor: 2n ** 63n, prevCursor: 0, param }), {
    currentPage: '/t?after=61&q=1&before=9&flag',
    prevPage: '/t?q=1&flag&before=0',
    nextPage: '/t?q=1&flag&after=9223372036854775808',
    firstPage: '/t?q=1&flag'
  })
  t.strictSame(Object.keys(pageLinks(request, { nextCursor: 1, prevCursor: 1, limit: 0n })), [
    'currentPage',
    'firstPage'
  ])
  t.throws(
    () => pageLinks(request, { page: 1, pageSize: 1, total: 1 / 0 }),
    /total must be a whole number/
  )
})

t.test('links can be taken away', async (t) => {
  const api = await serve(t, { format }, echo)
  const paging = { page: 1, pageSize: 2, total: 3 }
  const none = await api('/t', { json: { paging, links: false } })
  t.strictSame(
    [none.json.links, none.headers.link, none.headers['x-total-count'], none.json.facts.nextPage],
    [null, undefined, '3', 2]
  )
  const { headers } = await api('/t', {
    json: { paging, links: { nextPage: null, lastPage: null } }
  })
  t.equal(headers.link, '</t?page=1>; rel="self", </t?page=1>; rel="first"')
})

t.test(
  'the Link header gives up links to stay within 2,000 bytes, and the body none',
  async (t) => {
    const api = await serve(t, { format }, echo)
    const cases = [
      [300, 'self prev next first last'],
      [400, 'prev next first last'],
      [600, 'prev next first'],
      [900, 'prev next'],
      [5000, 'next'],
      [5000, '', 3]
    ]
    for (const [length, relations, page = 2] of cases) {
      const paging = { page, pageSize: 2, total: 6 }
      const { json, headers } = await api(`/?q=${'a'.repeat(length)}`, { json: { paging } })
      t.equal(headers.link?.match(/(?<=rel=")\w+/g).join(' ') ?? '', relations)
      t.equal(Object.keys(json.links).length, page === 2 ? 5 : 4)
    }
  }
)

t.test("a value that passed the route's schema is no 500", async (t) => {
  const number = { type: 'number', default: 1 }
  const part = {
    type: 'object',
    properties: { page: { ...number, type: 'integer', minimum: 1 }, pageSize: number }
  }
  const api = await serve(t, {}, (app) => {
    const answer = (reply, given, total = 7) => reply.success([], { paging: { ...given, total } })
    app.get('/', { schema: { querystring: part } }, ({ query }, reply) => answer(reply, query))
    app.post('/', { schema: { body: part } }, ({ body }, reply) => answer(reply, body))
    app.get('/:page/:pageSize', { schema: { params: part } }, ({ params }, reply) =>
      answer(reply, params)
    )
    const digits = { type: 'object', properties: { page: { type: 'string' } } }
    app.get('/text', { schema: { querystring: digits } }, ({ query }, reply) =>
      answer(reply, { page: +query.page, pageSize: 1 })
    )
    app.get('/total', { schema: { querystring: part } }, ({ query }, reply) =>
      answer(reply, { page: 1, pageSize: 1 }, query.pageSize)
    )
  })
  for (const query of ['page=9223372036854775807', 'page=1e999&pageSize=1e999', 'pageSize=0'])
    t.equal((await api(`/?${query}`)).line, '200 {"status":"success","message":"","data":[]}')
  const told = async (...all) => (await api(...all)).line.replace(/{.*"message":|,"data.*/g, '')
  t.equal(await told('/?page=-Infinity'), '400 "page must be a whole number from 1, not -Infinity"')
  t.equal(await told('/1/1.5'), '400 "pageSize must be a whole number from 0, not 1.5"')
  t.equal(
    await told('/', { json: { pageSize: -1 } }),
    '400 "pageSize must be a whole number from 0, not -1"'
  )
  t.equal(await told('/text?page=0'), '400 "page must be a whole number from 1, not 0"')
  t.equal((await api('/total?pageSize=-1')).line, MASKED)
})

t.test('a route warns once where a walk could end early', async (t) => {
  const warnings = watchWarnings(t, true)
  const api = await serve(t, { skip: '/bare' }, (app) => {
    const twoLists = (_, reply) =>
      reply.success({ a: [1], b: [] }, { paging: { offset: 0, limit: 1 } })
    app.get('/two', twoLists)
    app.get('/bare', twoLists)
    app.get('/cursor', (_, reply) =>
      reply.success([1], { paging: { nextCursor: null, hasMore: true } })
    )
  })
  for (const path of ['/two', '/two', '/bare', '/bare', '/cursor']) await api(path)
  pageLinks({ originalUrl: '/' }, { page: 1, pageSize: 1 })
  const uncounted =
    'gives no link to a next page: its items cannot be counted, so pass total or hasMore in paging'
  t.strictSame(warnings, [
    `FST_ENVELOPE_NO_NEXT_PAGE: GET /two ${uncounted}`,
    `FST_ENVELOPE_NO_NEXT_PAGE: GET /bare ${uncounted}`,
    'FST_ENVELOPE_NO_NEXT_PAGE: GET /cursor gives no link to a next page: hasMore is true, so paging needs the nextCursor too',
    `FST_ENVELOPE_NO_NEXT_PAGE: A route ${uncounted}`
  ])
})

t.test('a route warns once where its answer breaks its own schema', async (t) => {
  const warnings = watchWarnings(t, true)
  const nothing = (_, reply) => void reply.send()
  const api = await serve(t, {}, (app) => {
    const paged = responds({ 200: envelope({ type: 'array' }, { paged: true }), 202: {} })
    app.get('/list', paged, async () => [])
    app.get('/linked', paged, (_, reply) => reply.success([], { links: { nextPage: '/2' } }))
    app.get('/later', paged, (_, reply) => reply.code(202).success())
    app.get('/user', responds({ 200: envelope(User) }), nothing)
    app.get('/nullable', responds({ 200: envelope({ anyOf: [User, { type: 'null' }] }) }), nothing)
    app.get('/zod', { ...responds({ 200: z.string() }), serializerCompiler }, nothing)
    app.head('/head', responds({ 200: User }), nothing)
  })
  for (const path of ['/list', '/linked', '/later', '/user', '/nullable', '/zod']) {
    for (const _ of [1, 2]) t.match((await api(path)).line, /^20[02] .*"data":(\[\]|null)}$/)
  }
  await api('/head', { method: 'HEAD' })
  t.strictSame(warnings, [
    'FST_ENVELOPE_NO_PAGING: GET /list is declared with { paged: true }, and answered without paging. Pass it to reply.success',
    'FST_ENVELOPE_NO_DATA: GET /user answered 200 with no data, which is sent as null, and its schema allows no null',
    'FST_ENVELOPE_NO_DATA: GET /zod answered 200 with no data, which is sent as null, and its schema allows no null'
  ])
})
