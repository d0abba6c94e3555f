import { runInNewContext } from 'node:vm'
import { createClient } from 'fastify-envelope/client'
import qs from 'qs'
import t from 'tap'
import { serve } from '../helpers/server.js'

const ORIGIN = 'http://127.0.0.1'

/** Returns a client whose data is the URL that it requested. `link` is the next page's link. */
const createEchoClient = (options, link) =>
  createClient({
    baseUrl: ORIGIN,
    format: 'problem',
    fetch: async (url) => Response.json(url, { headers: link && { link: `<${link}>; rel=next` } }),
    ...options
  })

const urlOf = async (clientOptions, path, options) =>
  (await createEchoClient(clientOptions).get(path, options)).data

t.test('a relative baseUrl is resolved at each call', async (t) => {
  const api = createEchoClient({ baseUrl: '/api' })
  const error = { name: 'TypeError', message: 'baseUrl must be an absolute URL here, found "/api"' }
  await t.rejects(api.get('/tasks'), error)
  await t.rejects(api.pages('/tasks').next(), error)

  t.intercept(globalThis, 'location', { value: new URL(`${ORIGIN}/app/orders?tab=2`) })
  t.equal((await api.get('/tasks')).data, `${ORIGIN}/api/tasks`)
  t.equal(await urlOf({ baseUrl: '' }, '/tasks'), `${ORIGIN}/tasks`)
  for (const baseUrl of [undefined, 'localhost:3000']) {
    await t.rejects(urlOf({ baseUrl }, '/'), { message: /^baseUrl must be/ }, `${baseUrl}`)
  }
})

t.test('dates and URLSearchParams are sent as a query', async (t) => {
  const ISO = '1970-01-01T00%3A00%3A00.000Z'
  for (const [name, query, expected] of [
    ['dates', { at: [new Date(0), runInNewContext('new Date(0)')] }, `at=${ISO}&at=${ISO}`],
    ['URLSearchParams', new URLSearchParams('a=1&a=b c'), 'a=1&a=b+c'],
    ['text that looks like an object', { a: '[object X]' }, 'a=%5Bobject+X%5D']
  ]) {
    t.equal(await urlOf({}, '/', { query }), `${ORIGIN}/?${expected}`, name)
  }
  await t.rejects(urlOf({}, '/', { query: { at: new Date('soon') } }), {
    message: 'query.at cannot be Invalid Date'
  })
})

t.test("a call's querySerializer wins over the client's, and its text is kept", async (t) => {
  const client = { baseUrl: `${ORIGIN}?key=k`, querySerializer: ({ ids }) => `ids=${ids}` }
  const query = { ids: [1, 2] }
  t.equal(await urlOf(client, '/?x=1#top', { query }), `${ORIGIN}/?x=1&ids=1,2&key=k#top`)
  t.equal(await urlOf(client, '/', { query, querySerializer: () => '?a' }), `${ORIGIN}/?a&key=k`)
  t.equal(await urlOf(client, '/', { query: new URLSearchParams('a=1') }), `${ORIGIN}/?a=1&key=k`)
  t.equal(await urlOf(client, '/'), `${ORIGIN}/?key=k`)
})

t.test('a nested query reaches every page', async (t) => {
  const { origin } = await serve(
    t,
    { format: 'jur' },
    (app) =>
      void app.get('/', ({ query: { page = 1, filter } }, reply) =>
        reply.success([filter], { paging: { page, pageSize: 1, total: 2 } })
      ),
    { routerOptions: { querystringParser: (text) => qs.parse(text) } }
  )
  const api = createClient({ baseUrl: origin, querySerializer: qs.stringify })
  const rows = []
  for await (const { data } of api.pages('/', { query: { filter: { by: 'é' } } }))
    rows.push(...data)
  t.strictSame(rows, [{ by: 'é' }, { by: 'é' }])
})

t.test('pages() stays under a prefix that a proxy strips', async (t) => {
  const server = await serve(t, { format: 'jur' }, (app) => {
    app.get('/rows', ({ query: { page = 1 } }, reply) =>
      reply.success([Number(page)], { paging: { page, pageSize: 1, total: 3 } })
    )
  })
  async function proxy(url) {
    if (!url.includes('/api/')) return new Response('<html>')
    const { text, headers } = await server(url.split('/api')[1])
    return new Response(text, { headers })
  }
  const api = createClient({ baseUrl: `${ORIGIN}/api`, fetch: proxy })
  const pages = []
  for await (const { data } of api.pages('/rows')) pages.push(data)
  t.strictSame(pages, [[1], [2], [3]])
})

t.test("only a link to the request's own path gets the base's prefix", async (t) => {
  for (const [link, next] of [
    ['/shop/rows?page=2', `${ORIGIN}/api/v1/shop/rows?page=2`],
    ['/v1/shop/rows?page=2', `${ORIGIN}/api/v1/shop/rows?page=2`],
    ['/api/v1/shop/rows?page=2', `${ORIGIN}/api/v1/shop/rows?page=2`],
    ['/rows?page=2', `${ORIGIN}/rows?page=2`],
    ['/other?page=2', `${ORIGIN}/other?page=2`],
    ['http://127.0.0.2/shop/rows', 'http://127.0.0.2/shop/rows'],
    ['http://', 'http://']
  ]) {
    const api = createEchoClient({ baseUrl: `${ORIGIN}/api/v1` }, link)
    t.equal((await api.get('/shop/rows')).next, next, link)
  }
})
