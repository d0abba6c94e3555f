import { once } from 'node:events'
import { createServer } from 'node:net'
import { runInNewContext } from 'node:vm'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { rawServer } from '../helpers/raw-server.js'
import { serve } from '../helpers/server.js'

const OK = '{"status":"success","data":"é"}'
const createClientFor = async (t, handler, options) =>
  createClient({ baseUrl: await rawServer(t, handler), format: 'jsend', ...options })

t.test('a call sends its method, query, headers and body', async (t) => {
  const baseUrl = await rawServer(t, async (request, response) => {
    const { method, url, headers } = request
    const data = { method, url, headers, body: `${Buffer.concat(await request.toArray())}` }
    response.end(JSON.stringify({ status: 'success', data }))
  })
  const api = createClient({
    baseUrl: new URL(`${baseUrl}/api`),
    format: 'jsend',
    headers: { 'X-Key': 'k', 'x-both': 'client' }
  })
  const query = { a: [1, 'b c'], no: undefined, none: null, flag: false }
  t.hasStrict((await api.get('/tasks?x=1', { query, headers: [['X-Both', 'call']] })).data, {
    method: 'GET',
    url: '/api/tasks?x=1&a=1&a=b+c&flag=false',
    headers: { 'x-key': 'k', 'x-both': 'call', 'content-type': undefined }
  })
  for (const method of ['post', 'put', 'patch', 'delete']) {
    t.hasStrict(
      (await api[method]('tasks:batch', { body: 'text' })).data,
      {
        method: method.toUpperCase(),
        url: '/api/tasks:batch',
        body: '"text"',
        headers: { 'content-type': 'application/json' }
      },
      method
    )
  }
  t.equal((await api.get('//elsewhere.test/')).data.url, '/api//elsewhere.test/')
  t.hasStrict((await api.put('/', { body: new Blob(['a,b'], { type: 'text/csv' }) })).data, {
    body: 'a,b',
    headers: { 'content-type': 'text/csv' }
  })
  t.match(
    (await api.post('/', { body: new FormData() })).data.headers['content-type'],
    /^multipart/
  )
})

t.test('the default format is jur, and fetch can be replaced', async (t) => {
  const { origin } = await serve(t, { format: 'jur' }, (app) => app.get('/', async () => 1))
  const urls = []
  const api = createClient({
    baseUrl: origin,
    fetch: (url, init) => urls.push(url) && fetch(url, init)
  })
  const { data, response } = await api.get('/')
  t.strictSame([data, response.status, urls], [1, 200, [`${origin}/`]])
})

t.test('a relative baseUrl is resolved against the page URL', async (t) => {
  const origin = await rawServer(t, ({ url }, response) => response.end(JSON.stringify(url)))
  t.intercept(globalThis, 'location', { value: { href: `${origin}/docs/` } })
  t.equal((await createClient({ baseUrl: '/api/', format: 'problem' }).get('/a')).data, '/api/a')
})

t.test('a 204 or HEAD response needs no body, but an empty 200 is a failure', async (t) => {
  const api = await createClientFor(t, ({ url }, response) =>
    response.writeHead(+url.slice(1)).end()
  )
  t.hasStrict(await api.delete('/204'), { ok: true, status: 204, data: null })
  t.hasStrict(await api.head('/200'), { ok: true, status: 200, data: null })
  t.hasStrict(await api.head('/404'), { ok: false, outcome: 'fail', status: 404 })
  t.hasStrict(await api.get('/200'), {
    ok: false,
    outcome: 'error',
    status: 200,
    text: '',
    message:
      'The response is not in the jsend format: body must be valid JSON, found "": Unexpected end of JSON input'
  })
})

t.test('a body of any content type is decoded with its charset', async (t) => {
  const cases = [
    ['APPLICATION/JSON; Charset="UTF-8"', Buffer.from(`\ufeff${OK}`)],
    ['application/json;charset=ISO-8859-1', Buffer.from(OK, 'latin1')],
    ['application/json; charset=utf-16le', Buffer.from(`\ufeff${OK}`, 'utf16le')],
    ['text/plain; charset=nonsense', Buffer.from(OK)]
  ]
  const api = await createClientFor(t, async ({ url }, response) => {
    const [type, bytes] = cases[url.slice(1)]
    response.setHeader('content-type', type)
    // The server writes one byte at a time, so that characters are split between chunks.
    for (const byte of bytes) {
      await new Promise((resolve) => response.write(Buffer.of(byte), resolve))
    }
    response.end()
  })
  for (const [index, [type]] of cases.entries()) {
    t.equal((await api.get(`/${index}`)).data, 'é', type)
  }
})

t.test("a proxy's HTML page and a truncated body keep their status and text", async (t) => {
  const api = await createClientFor(t, ({ url }, response) => {
    if (url === '/cut') {
      response
        .writeHead(200, { 'content-length': 99 })
        .write('{"status":"suc', () => response.socket.end())
    } else {
      response.writeHead(+url.slice(1), { 'content-type': 'text/html' }).end('<h1>Proxy</h1>')
    }
  })
  t.hasStrict(await api.get('/502'), {
    ok: false,
    outcome: 'error',
    status: 502,
    code: 'data-loss',
    text: '<h1>Proxy</h1>',
    message: `The response is not in the jsend format: body must be valid JSON, found "<h1>Proxy</h1>": Unexpected token '<', "<h1>Proxy</h1>" is not valid JSON`
  })
  t.hasStrict(await api.get('/403'), { outcome: 'fail', status: 403 })
  const cut = await api.get('/cut')
  t.hasStrict(cut, { ok: false, outcome: 'error', status: 200, text: '{"status":"suc' })
  t.match(cut.message, /^Body cut off: \w+/)
})

t.test('a refused connection, a timeout and an abort resolve to failure results', async (t) => {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const baseUrl = `http://127.0.0.1:${server.address().port}`
  await once(server.close(), 'close')
  const refused = await createClient({ baseUrl }).get('/')
  t.hasStrict(refused, { ok: false, outcome: 'error', status: 502, code: 'na', response: null })
  t.match(refused.message, /^The server cannot be reached: .*ECONNREFUSED/)

  const stall = ({ url }, response) => url === '/body' && response.write('{')
  const slow = await createClientFor(t, stall, { timeout: 100 })
  for (const path of ['/head', '/body']) {
    t.match(
      await slow.get(path),
      {
        outcome: 'error',
        status: 504,
        code: 'deadline-exceeded',
        message: /^Timed out/
      },
      `timeout at ${path}`
    )
  }
  const controller = new AbortController()
  const aborting = await createClientFor(t, () => controller.abort('user left'), {
    timeout: 60_000
  })
  t.hasStrict(await aborting.get('/', { signal: controller.signal }), {
    outcome: 'fail',
    status: 499,
    code: 'cancelled',
    message: 'Aborted: user left'
  })
})

t.test('the client stops reading a body that exceeds the limit', async (t) => {
  const closed = []
  const handler = ({ url }, response) => {
    closed.push(once(response, 'close'))
    if (url === '/exact') return response.end(OK)
    if (url === '/announced') {
      return response.writeHead(200, { 'content-length': 2 ** 26 + 1 }).write('{')
    }
    // This body never ends, so the call resolves only if the client stops reading.
    response.write('x'.repeat(100))
  }
  const tooLarge = (limit) => ({
    ok: false,
    status: 200,
    text: '',
    message: `The body is larger than the limit of ${limit} bytes`
  })
  t.hasStrict(await (await createClientFor(t, handler)).get('/announced'), tooLarge(67_108_864))
  const small = await createClientFor(t, handler, { limit: 32 })
  t.hasStrict(await small.get('/endless'), tooLarge(32))
  t.equal((await small.get('/exact')).data, 'é')
  await t.resolves(Promise.all(closed), 'the connections are closed')
})

t.test('timing comes from the body, or else from Server-Timing', async (t) => {
  const body =
    '{"message":null,"request":"get","data":1,"debug":{"elapsed":2000,"issued_at":1797624000005000,"resolved_at":1797624000007000}}'
  let now = 0
  t.intercept(Date, 'now', { value: () => 1797624000000 })
  t.intercept(performance, 'now', { value: () => now })
  const fetchReturning = (text, headers) => async () => {
    now += 10
    return new Response(text, { headers })
  }
  const timingOf = async (options) =>
    (await createClient({ baseUrl: 'http://127.0.0.1', ...options }).get('/')).timing
  t.strictSame(await timingOf({ fetch: fetchReturning(body) }), {
    elapsed: 2000,
    issued: 1797624000005000,
    resolved: 1797624000007000,
    latency: 5000,
    transit: 8000
  })
  t.hasStrict(
    await timingOf({ fetch: fetchReturning(body, { 'server-timing': 'total;dur=9' }), unit: 'ms' }),
    { elapsed: 2, latency: 5, transit: 8 }
  )
  const fetch = fetchReturning(OK, {
    'server-timing': 'total;dur=1, subtotal;dur=7, total;dur=2.5, subtotal;dur=8'
  })
  t.strictSame(await timingOf({ format: 'jsend', fetch }), {
    elapsed: 2500,
    issued: null,
    resolved: null,
    latency: null,
    transit: 7500
  })
})

t.test('invalid bytes fail a success, but are replaced in an error page', async (t) => {
  const api = await createClientFor(t, ({ url }, response) => {
    response.writeHead(+url.slice(1)).end(Buffer.from(url === '/200' ? OK : '<p>é</p>', 'latin1'))
  })
  t.match(await api.get('/200'), {
    ok: false,
    status: 200,
    message: /not valid for encoding utf-8/
  })
  t.hasStrict(await api.get('/502'), { status: 502, text: '<p>\ufffd</p>' })
})

t.test('a path parameter is encoded and cannot leave its segment', async (t) => {
  const baseUrl = await rawServer(t, ({ url }, response) =>
    response.end(JSON.stringify({ status: 'success', data: url }))
  )
  const api = createClient({ baseUrl: `${baseUrl}/api`, format: 'jsend' })
  const urlOf = async (path, id) => (await api.get(path, { params: { id } })).data
  for (const [id, segment] of [
    [0, '0'],
    [7n, '7'],
    ['../admin', '..%2Fadmin'],
    ['%2e%2e', '%252e%252e'],
    ['..\\x', '..%5Cx'],
    ['//localhost', '%2F%2Flocalhost'],
    ['http://localhost', 'http%3A%2F%2Flocalhost'],
    ['a?b#c {id} $& é', 'a%3Fb%23c%20%7Bid%7D%20%24%26%20%C3%A9'],
    ['...', '...']
  ]) {
    t.equal(
      await urlOf('/tasks/{id}/done', id),
      `/api/tasks/${segment}/done`,
      `${id} inside a path`
    )
    t.equal(await urlOf('{id}', id), `/api/${segment}`, `${id} as the path`)
  }
  t.equal(await urlOf(`${baseUrl}/{id}?filter={id}`, 1), '/1?filter={id}')
  t.equal(await urlOf('/find/{"a":1}'), '/api/find/%7B%22a%22:1%7D')

  for (const [id, found] of [
    [undefined, 'undefined'],
    [null, 'null'],
    ['', '""'],
    ['.', '"."'],
    ['..', '".."'],
    [['..'], 'array']
  ]) {
    const error = { name: 'TypeError', message: `params.id cannot be ${found}` }
    await t.rejects(urlOf('/tasks/{id}/done', id), error, `get() rejects ${found}`)
    await t.rejects(
      api.pages('/tasks/{id}', { params: { id } }).next(),
      error,
      `pages() rejects ${found}`
    )
  }
})

t.test('an object in the query is rejected, unless it has a custom toString', async (t) => {
  const api = await createClientFor(t, ({ url }, response) =>
    response.end(JSON.stringify({ status: 'success', data: url }))
  )
  for (const filter of [
    { a: 1 },
    [{ a: 1 }],
    [[{ a: 1 }]],
    Object.create(null),
    runInNewContext('({})')
  ]) {
    await t.rejects(
      api.get('/', { query: { filter } }),
      {
        message: 'query.filter cannot be an object without a querySerializer'
      },
      JSON.stringify(filter)
    )
  }
  t.equal((await api.get('/', { query: { to: new URL('a:b') } })).data, '/?to=a%3Ab')
})

const echoHeaders = ({ headers }, response) =>
  response.end(JSON.stringify({ status: 'success', data: headers }))

t.test('a header without a value is left out', async (t) => {
  const headers = () => ({ authorization: undefined, 'x-text': 'null' })
  const api = await createClientFor(t, echoHeaders, { headers })
  const { data } = await api.get('/', { headers: { 'x-none': null } })
  t.strictSame([data.authorization, data['x-none'], data['x-text']], [undefined, undefined, 'null'])
})

t.test('a form gets its boundary even if the call sets multipart/form-data', async (t) => {
  const api = await createClientFor(t, echoHeaders)
  const typeSent = async (type) =>
    (await api.post('/', { body: new FormData(), headers: { 'content-type': type } })).data
  t.match(await typeSent('multipart/form-data'), { 'content-type': /form-data; boundary=./ })
  t.has(await typeSent('multipart/mixed'), { 'content-type': 'multipart/mixed' })
})
