import { Readable } from 'node:stream'
import { runInNewContext } from 'node:vm'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { rawServer } from '../helpers/raw-server.js'

const startEchoServer = (t) =>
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

t.test('a body is sent as JSON, unless fetch can send it unchanged', async (t) => {
  const baseUrl = await startEchoServer(t)
  const bytes = new TextEncoder().encode('abc')
  const FORM = 'application/x-www-form-urlencoded;charset=UTF-8'
  const JSON_API = 'application/vnd.api+json'
  // Columns: the body, the call's content type, the client's content type, and then the body and
  // the content type that the server should receive.
  const cases = [
    [new URLSearchParams({ a: 'b c' }), undefined, JSON_API, 'a=b+c', FORM],
    [bytes.buffer, undefined, undefined, 'abc', undefined],
    [bytes, undefined, 'image/png', 'abc', 'image/png'],
    [new Blob(['abc']), undefined, undefined, 'abc', undefined],
    [new Blob(['abc']).stream(), 'text/csv', undefined, 'abc', 'text/csv'],
    [Readable.from([bytes]), undefined, undefined, 'abc', undefined],
    ['a,b', 'text/csv', JSON_API, 'a,b', 'text/csv'],
    ['{"a":1}', 'application/json', undefined, '{"a":1}', 'application/json'],
    ['<a/>', undefined, 'text/xml', '<a/>', 'text/xml'],
    ['text', undefined, JSON_API, '"text"', JSON_API],
    [{ a: 1 }, undefined, JSON_API, '{"a":1}', JSON_API],
    [{ a: 1 }, 'application/merge-patch+json', JSON_API, '{"a":1}', 'application/merge-patch+json'],
    [null, undefined, 'text/xml', 'null', 'application/json']
  ]
  const contentType = (type) => type && { 'Content-Type': type }
  for (const [index, [body, callType, clientType, text, type]] of cases.entries()) {
    const { data } = await createClient({
      baseUrl,
      format: 'problem',
      headers: contentType(clientType)
    }).post('/', { body, headers: contentType(callType) })
    t.strictSame([data.body, data.type], [text, type], `case ${index}: ${text} as ${type}`)
  }
})

t.test('the query of baseUrl is sent only to the origin of baseUrl', async (t) => {
  const [origin, other] = [await startEchoServer(t), await startEchoServer(t)]
  const api = createClient({ baseUrl: `${origin}/api?key=k&v=1`, format: 'problem' })
  t.equal((await api.get('/tasks?a=1', { query: { v: 2 } })).data.url, '/api/tasks?a=1&v=2&key=k')
  t.equal((await api.get(`${other}/tasks`)).data.url, '/tasks')
})

t.test('a headers function is called for each request', async (t) => {
  let count = 0
  const api = createClient({
    baseUrl: await startEchoServer(t),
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

t.test("the client's content type is left out of a call without a body", async (t) => {
  const headers = { 'content-type': 'application/json' }
  const api = createClient({ baseUrl: await startEchoServer(t), format: 'problem', headers })
  t.equal((await api.delete('/')).data.type, undefined)
  t.equal((await api.delete('/', { headers })).data.type, 'application/json')
})

t.test('an ArrayBuffer from another realm is sent as bytes', async (t) => {
  const api = createClient({ baseUrl: await startEchoServer(t), format: 'problem' })
  const body = runInNewContext('Uint8Array.of(104, 105).buffer')
  t.equal((await api.post('/', { body })).data.body, 'hi')
})
