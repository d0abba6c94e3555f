import fc from 'fast-check'
import { defineFormat, field, pageLinks } from 'fastify-envelope'
import { createClient, parse, readResponse } from 'fastify-envelope/client'
import t from 'tap'
import { readLinkHeader } from '../../dist/lib/client/link-header.js'
import { SEED, text } from '../helpers/arbitraries.js'
import { rawServer } from '../helpers/raw-server.js'
import { serve } from '../helpers/server.js'

async function walk(pages) {
  const seen = []
  for await (const { ok, data, status } of pages) seen.push(ok ? data : status)
  return seen
}

const linking =
  (nextOf) =>
  ({ url, headers }, response) => {
    const next = nextOf(url)
    if (next) response.setHeader('link', `<${next}>; rel=next`)
    response.end(JSON.stringify([url, headers['x-key'] ?? null, headers['x-call'] ?? null]))
  }

t.test('pages follows the Link header', async (t) => {
  const { origin } = await serve(t, {}, (app) => {
    app.get('/api/items', async (request, reply) => {
      const { page = 1, tag } = request.query
      if (tag === 'broken' && page === '2') return reply.error('Down')
      return reply.success([+page, tag], {
        links: pageLinks(request, { page: +page, pageSize: 2, total: 5 })
      })
    })
  })
  const api = createClient({ baseUrl: `${origin}/api`, format: 'rjes' })
  t.strictSame(await walk(api.pages('/items', { query: { tag: 'a' } })), [
    [1, 'a'],
    [2, 'a'],
    [3, 'a']
  ])
  t.strictSame(await walk(api.pages('/items?tag=broken')), [[1, 'broken'], 500])
})

t.test('pages follows links in the body, relative to the page', async (t) => {
  const status = { type: 'success', code: '200', timestamp: '2026-12-18 20:00:00.123' }
  const fetch = async (url) =>
    Response.json({ status, links: url.endsWith('2') ? {} : { nextPage: '?page=2' }, data: url })
  const api = createClient({ baseUrl: 'http://127.0.0.1/api', format: 'jrc', fetch })
  t.strictSame(await walk(api.pages('/items')), [
    'http://127.0.0.1/api/items',
    'http://127.0.0.1/api/items?page=2'
  ])
})

t.test('a loop ends with an error', async (t) => {
  const baseUrl = await rawServer(
    t,
    linking((url) => (url === '/a' ? '/b' : '/a'))
  )
  await t.rejects(walk(createClient({ baseUrl, format: 'problem' }).pages('/a')), {
    message: `Pages loop back to ${baseUrl}/a`
  })
})

t.test('headers never go to another origin', async (t) => {
  let visits = 0
  const other = await rawServer(
    t,
    linking(() => void visits++)
  )
  const baseUrl = await rawServer(t, (request, response) => {
    if (request.url === '/moved') response.writeHead(302, { location: other }).end()
    else linking(() => `${other}/2`)(request, response)
  })
  const api = createClient({ baseUrl, format: 'problem', headers: { 'x-key': 'k' } })
  t.strictSame(await walk(api.pages('/1', { headers: { 'x-call': 'c' } })), [
    ['/1', 'k', 'c'],
    ['/2', null, null]
  ])
  t.strictSame((await api.get(`${other}/3`)).data, ['/3', null, null])
  t.strictSame(await walk(api.pages('/moved')), [502])
  t.equal(visits, 2, 'the redirect was not followed')
  t.strictSame(await walk(createClient({ baseUrl, format: 'problem' }).pages('/moved')), [
    ['/', null, null]
  ])
})

t.test('the Link header is read as RFC 8288 has it', async (t) => {
  const cases = [
    [
      '</a,b;c>; rel="next last", </p>;REL=Previous',
      { nextPage: '/a,b;c', lastPage: '/a,b;c', prevPage: '/p' }
    ],
    ['</x>; title="a \\" , </evil>; rel=next"; rel = first', { firstPage: '/x' }],
    ['</1>; rel=next; rel=last, </2>; rel=next', { nextPage: '/1' }],
    ["</2> rel=next, </3>; rel='last'", { nextPage: '/2', lastPage: '/3' }],
    ['</font>; rel=preload, ; rel=next', {}],
    ['', {}]
  ]
  for (const [header, links] of cases) t.strictSame(readLinkHeader(header), links, header)
})

t.test('a fuzzed Link header gives only targets that it holds', async (t) => {
  const pieces = fc.oneof(
    text,
    fc.constantFrom('<', '>', '</a>', '; rel=next', ';rel="', 'last', '"', ',')
  )
  let found = 0
  const property = fc.property(fc.array(pieces), (parts) => {
    const header = parts.join('')
    return Object.values(readLinkHeader(header)).every(
      (target) => ++found && header.includes(`<${target}>`)
    )
  })
  fc.assert(property, { seed: SEED, numRuns: 5000 })
  t.ok(found > 10)
})

const ROWS = [1, 2, 3, 4, 5]
const PAGINGS = {
  page: ({ page = 1 }) => [(page - 1) * 2, { page: +page, pageSize: 2, total: 5 }],
  offset: ({ offset = 0 }) => [+offset, { offset: +offset, limit: 2, total: 5 }],
  cursor: ({ cursor = 'at 0' }) => [
    +cursor.slice(3),
    { nextCursor: cursor === 'at 4' ? null : `at ${+cursor.slice(3) + 2}` }
  ]
}

function lists(app) {
  app.get('/:kind', async ({ params, query }, reply) => {
    const [start, paging] = PAGINGS[params.kind]({ ...query, cursor: query.cursor ?? query.after })
    return reply.success(ROWS.slice(start, start + 2), { paging })
  })
}

t.test('pages, offsets and cursors are walked, with links or by what the body tells', async (t) => {
  const { paging } = field
  const cases = [
    ...Object.keys(PAGINGS).map((kind) => [kind, { next: field.link('nextPage') }]),
    ['page', { page: paging.page, size: paging.pageSize, total: paging.total }],
    ['page', { index: paging.pageIndex, pages: paging.pageCount }],
    ['page', { page: paging.page, more: paging.hasMore }],
    ['offset', { offset: paging.offset, total: paging.total }],
    [
      'offset?offset=0',
      { offset: paging.offset, page: paging.page, count: paging.count, more: paging.hasMore }
    ],
    ['cursor', { next: paging.nextCursor }],
    ['cursor', { next: paging.nextCursor }, 'after']
  ]
  for (const [path, meta, param] of cases) {
    const format = defineFormat({
      name: 'house',
      success: field.data,
      paged: { rows: field.data, meta },
      fail: {},
      error: {}
    })
    const { origin } = await serve(t, { format }, lists)
    // As a browser is shown another origin's answer, unless the headers are exposed.
    const withoutHeaders = async (...all) => new Response((await fetch(...all)).body)
    for (const options of [{}, { fetch: withoutHeaders }]) {
      const api = createClient({ baseUrl: origin, format, ...options })
      t.strictSame(
        await walk(api.pages(`/${path}`, { param })),
        [[1, 2], [3, 4], [5]],
        `${path} ${Object.keys(meta)}`
      )
    }
  }
})

t.test('a body that tells only where it is, is the last page', async (t) => {
  for (const at of [field.paging.page, field.paging.offset]) {
    const failure = { message: field.message }
    const success = { at, data: field.data }
    const format = defineFormat({ name: 'lone', success, fail: failure, error: failure })
    const baseUrl = await rawServer(t, (_, response) => response.end('{"at":1,"data":[7]}'))
    t.strictSame(await walk(createClient({ baseUrl, format }).pages('/')), [[7]])
  }
})

const failure = { error: field.message }
const house = (paged, success = field.data) =>
  defineFormat({ name: 'house', success, paged, fail: failure, error: failure })

/** Walks a server that has one body for each query, and tells each page's data or failure. */
async function walkBodies(format, bodies, options, headers) {
  const fetch = async (url) => Response.json(bodies[new URL(url).search] ?? bodies[''], { headers })
  const told = []
  for await (const page of createClient({ baseUrl: 'http://127.0.0.1', format, fetch }).pages(
    '/',
    options
  ))
    told.push(page.ok ? page.data : `${page.code}: ${page.message}`)
  return told
}

t.test("another server's facts are read in any spelling, or the walk fails", async (t) => {
  const { total, nextCursor } = field.paging
  const format = house(
    { data: field.data, meta: { total, next: nextCursor } },
    { data: field.data }
  )
  const walkFrom = (meta) =>
    walkBodies(format, { '': { data: [1], meta }, '?cursor=0': { data: [2], meta: { total: 2 } } })
  for (const meta of [{ total: '2', next: '0' }, { total: 2, next: 0 }, { next: 0 }])
    t.strictSame(await walkFrom(meta), [[1], [2]])
  t.strictSame(await walkFrom(undefined), [[1]])
  t.strictSame(await walkFrom({ total: 2, next: 2 ** 60 }), [
    'data-loss: Not house: ParseError: body.meta.next must be string|null, found 1152921504606847000'
  ])
  t.match(await walkFrom({ total: 'many', next: 0 }), [/body.meta.total must be number/])
})

t.test('a walk that would skip, repeat or end early fails instead', async (t) => {
  const { pageIndex, pageCount, hasMore, nextCursor, nextPage } = field.paging
  const rows = field.data
  const notNext = (query) =>
    `data-loss: http://127.0.0.1/?${query} is not the next page. Pass the server's param and countFrom`
  const noWay = 'data-loss: The list goes on, but no link or fact leads to its next page'

  const spring = house({ rows, at: pageIndex, of: pageCount })
  const fromZero = Object.fromEntries(
    ['', '?page=1', '?page=2'].map((query, at) => [query, { rows: [at], at, of: 3 }])
  )
  t.strictSame(await walkBodies(spring, fromZero), [[0], notNext('page=2')])
  t.strictSame(await walkBodies(spring, fromZero, { countFrom: 0 }), [[0], [1], [2]])
  t.strictSame(await walkBodies(spring, fromZero, { query: { page: 1 } }), [[1], [2]])

  const cursors = house({ rows, next: nextCursor, more: hasMore })
  const first = { rows: [1], next: 'a', more: true }
  t.strictSame(await walkBodies(cursors, { '': first }), [[1], notNext('cursor=a')])
  t.strictSame(
    await walkBodies(cursors, { '': first, '?cursor=a': { ...first, rows: [2], more: false } }),
    [[1], [2]]
  )
  t.strictSame(await walkBodies(cursors, { '': first, '?cursor=a': { rows: [2], more: true } }), [
    [1],
    [2],
    noWay
  ])

  const withGap = { ...fromZero, '?page=1': { rows: [], at: 1, of: 3 } }
  t.strictSame(await walkBodies(spring, withGap, { countFrom: 0 }), [[0], [], [2]])
  t.match(await walkBodies(cursors, { '': { next: 'a', more: true } }), [/body.rows must be/])
  t.strictSame(await walkBodies(cursors, { '': first, '?cursor=a': { detail: 'Slow down' } }), [
    [1],
    'data-loss: http://127.0.0.1/?cursor=a gave no list'
  ])

  const numbered = house({ rows, next: nextPage })
  t.strictSame(
    await walkBodies(numbered, {
      '': { rows: [1], next: 2 },
      '?page=2': { rows: [2], next: null }
    }),
    [[1], [2]]
  )
  t.strictSame(await walkBodies('problem', { '': [1] }, {}, { 'x-total-count': 2 }), [[1], noWay])
  t.strictSame(await walkBodies('problem', { '': { rows: [1] } }, {}, { 'x-total-count': 1 }), [
    { rows: [1] }
  ])
})

t.test('with no total to go by, a full page has another after it', async (t) => {
  const { page, offset, pageSize: size, total } = field.paging
  const byPage = { '': { rows: [1], at: 1, size: 1, total: -1 }, '?page=2': [] }
  t.strictSame(await walkBodies(house({ rows: field.data, at: page, size, total }), byPage), [
    [1],
    []
  ])
  const byOffset = { '': { rows: [1], at: 0, size: 1 }, '?offset=1': [] }
  t.strictSame(await walkBodies(house({ rows: field.data, at: offset, size }), byOffset), [[1], []])
})

t.test(
  "an item that has a page's keys arrives whole, and a page with a further key is a page",
  async (t) => {
    const { total, page, pageSize, nextCursor } = field.paging
    const items = field.data
    const format = house({ items, total })
    const orders = [
      { id: 7, items: [1], total: 30 },
      { items: [1], total: { cents: 30 } },
      { items: [1] }
    ]
    for (const order of orders)
      t.hasStrict(parse(format, order), { data: order, paging: undefined })
    const spread = house({ ok: true, items, total }, { ok: true, '...': field.data })
    t.strictSame(parse(spread, { ok: true, ...orders[0] }).data, orders[0])

    const pages = [
      [format, { total: 30 }],
      [house({ items, total, page, pageSize }), { total: 30, page: 1, pageSize: 1, took: 1 }],
      [house({ items, next: nextCursor }), { next: 'a', took: 1 }],
      [house({ items, total, object: 'list' }), { total: 30, object: 'list', took: 1 }],
      [house({ items, total }, { items }), { total: 30, took: 1 }]
    ]
    for (const [one, rest] of pages) t.strictSame(parse(one, { items: [1], ...rest }).data, [1])
    for (const headers of [{ 'x-total-count': '30' }, { link: '</2>; rel=next' }])
      t.strictSame((await readResponse(format, Response.json(orders[0], { headers }))).data, [1])
  }
)

t.test('result.next', async (t) => {
  const format = house({ rows: field.data, page: field.paging.page, more: field.paging.hasMore })
  const { origin, app } = await serve(t, { format }, (app) => {
    app.all('/api/t', ({ query: { page = 1, bare } }, reply) =>
      reply.success([+page], {
        paging: { page, pageSize: 1, total: 2 },
        links: bare ? false : undefined
      })
    )
  })
  const api = createClient({ baseUrl: `${origin}/api`, format })
  for (const query of ['a=1', 'bare=1']) {
    const { next } = await api.get(`/t?${query}`)
    t.equal(next, `${origin}/api/t?${query}&page=2`)
    t.hasStrict(await api.get(next), { data: [2], next: null })
    t.equal((await readResponse(format, await fetch(`${origin}/api/t?${query}`))).next, next)
    t.equal(
      (await readResponse(format, await app.inject(`/api/t?${query}`))).next,
      `/api/t?${query}&page=2`
    )
  }
  t.equal((await api.post('/t?bare=1')).next, null, 'no URL stands for the next page of a POST')
  t.equal((await api.get('/none')).next, null)
  t.equal(parse(format, { rows: [1], page: 1, more: true }).next, '?page=2')
  t.equal(parse(format, [1]).next, null)
})

t.test('a page of size 0 has no next', async (t) => {
  const { page, pageSize } = field.paging
  const format = house({ rows: field.data, page, pageSize })
  t.equal(parse(format, { rows: [], page: 1, pageSize: 0 }).next, null)
  t.equal(parse(format, { rows: [1], page: 1, pageSize: 1 }).next, '?page=2')
})
