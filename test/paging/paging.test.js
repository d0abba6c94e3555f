import { defineFormat, field, pageLinks } from 'fastify-envelope'
import t from 'tap'
import { FORMATS, MASKED, serve } from '../helpers/server.js'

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
    [{ page: 1, pageSize: 1.5 }, 'pageSize must be a whole number from 1, not 1.5'],
    [{ pageSize: 2, total: 2 }, 'page must be a whole number from 1, not undefined'],
    [{ limit: 2 }, 'offset must be a whole number from 0, not undefined'],
    [{ offset: 0 }, 'limit must be a whole number from 1, not undefined'],
    [{ offset: 0, limit: 1, total: '3' }, "total must be a whole number from 0, not '3'"],
    [{ offset: 0, limit: 1, hasMore: 1 }, 'hasMore must be true or false, not 1'],
    [{ nextCursor: 7 }, 'nextCursor must be a string or null, not 7'],
    [{ nextCursor: 'a', param: '' }, "param must be the name of a query parameter, not ''"],
    [null, 'paging must be an object, not null']
  ]
  for (const [paging, message] of cases) {
    t.equal((await api('/', { json: { paging } })).line, MASKED)
    t.hasStrict(api.errorLogs().at(-1).err, { code: 'FST_ENVELOPE_BAD_ARGUMENT', message })
  }
})
