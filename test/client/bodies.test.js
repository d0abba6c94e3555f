import { Readable } from 'node:stream'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { rawServer } from '../helpers/raw-server.js'

const echoing = (t) =>
  rawServer(t, async (request, response) => {
    const { url, headers } = request
    response.end(
      JSON.stringify({
        url,
        headers,
        type: headers['content-type'],
        body: `${Buffer.concat(await request.toArray())}`
      })
    )
  })

t.test('a body that fetch knows is sent as it is', async (t) => {
  const baseUrl = await echoing(t)
  const bytes = new TextEncoder().encode('abc')
  const FORM = 'application/x-www-form-urlencoded;charset=UTF-8'
  const API = 'application/vnd.api+json'
  // The body, the call's type and the client's; then what arrives.
  const cases = [
    [new URLSearchParams({ a: 'b c' }), undefined, API, 'a=b+c', FORM],
    [bytes.buffer, undefined, undefined, 'abc', undefined],
    [bytes, undefined, 'image/png', 'abc', 'image/png'],
    [new Blob(['abc']), undefined, undefined, 'abc', undefined],
    [new Blob(['abc']).stream(), 'text/csv', undefined, 'abc', 'text/csv'],
    [Readable.from([bytes]), undefined, undefined, 'abc', undefined],
    ['a,b', 'text/csv', API, 'a,b', 'text/csv'],
    ['{"a":1}', 'application/json', undefined, '{"a":1}', 'application/json'],
    ['<a/>', undefined, 'text/xml', '<a/>', 'text/xml'],
    ['text', undefined, API, '"text"', API],
    [{ a: 1 }, undefined, API, '{"a":1}', API],
    [{ a: 1 }, 'application/merge-patch+json', API, '{"a":1}', 'application/merge-patch+json'],
    [null, undefined, 'text/xml', 'null', 'application/json']
  ]
  const typed = (type) => type && { 'Content-Type': type }
  for (const [index, [body, own, shared, text, type]] of cases.entries()) {
    const { data } = await createClient({
      baseUrl,
      format: 'problem',
      headers: typed(shared)
    }).post('/', { body, headers: typed(own) })
    t.strictSame([data.body, data.type], [text, type], `${index}`)
  }
})

t.test("the base's query is kept, and goes to no other origin", async (t) => {
  const [origin, other] = [await echoing(t), await echoing(t)]
  const api = createClient({ baseUrl: `${origin}/api?key=k&v=1`, format: 'problem' })
  t.equal((await api.get('/tasks?a=1', { query: { v: 2 } })).data.url, '/api/tasks?a=1&v=2&key=k')
  t.equal((await api.get(`${other}/tasks`)).data.url, '/tasks')
})

t.test('headers may be a function, asked for each request', async (t) => {
  let count = 0
  const api = createClient({
    baseUrl: await echoing(t),
    format: 'problem',
    headers: async () => ({ 'x-token': `${++count}` })
  })
  t.equal((await api.get('/')).data.headers['x-token'], '1')
  t.hasStrict((await api.get('/', { headers: () => ({ 'x-call': 'c' }) })).data.headers, {
    'x-token': '2',
    'x-call': 'c'
  })
})

t.test('the rest of RequestInit is passed to fetch', async (t) => {
  const inits = []
  const fetch = async (_, init) => inits.push(init) && Response.json(1)
  const api = createClient({
    baseUrl: 'http://127.0.0.1',
    format: 'problem',
    fetch,
    credentials: 'include',
    cache: 'no-store',
    timeout: 60_000
  })
  await api.get('/', { mode: 'cors', cache: 'reload', query: { a: 1 } })
  t.strictSame(Object.keys(inits[0]).sort(), [
    'cache',
    'credentials',
    'headers',
    'method',
    'mode',
    'signal'
  ])
  t.hasStrict(inits[0], { credentials: 'include', cache: 'reload', mode: 'cors' })
  await api.get('http://127.0.0.2/')
  await api.get('http://127.0.0.2/', { credentials: 'include' })
  await api.pages('/').next()
  t.strictSame(
    inits.slice(1).map(({ credentials, redirect }) => [credentials, redirect]),
    [
      ['omit', undefined],
      ['include', undefined],
      ['include', 'error']
    ]
  )
})
