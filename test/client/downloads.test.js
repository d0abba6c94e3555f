import { gzipSync } from 'node:zlib'
import { EnvelopeError, streamed } from 'fastify-envelope'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { ALWAYS_OK } from '../helpers/client-cases.js'
import { rawServer } from '../helpers/raw-server.js'
import { serve, throwing } from '../helpers/server.js'

const FORMS = ['blob', 'arrayBuffer', 'text', 'stream']

const textOf = (data) => new Response(data).text()

const withoutStream = async (url) =>
  Object.defineProperty(await fetch(url), 'body', { value: undefined })

/** Yields one row, and then waits until the test calls `finish`. */
function createSlowList() {
  let finish
  const finished = new Promise((resolve) => {
    finish = resolve
  })
  async function* rows() {
    yield 'x'.repeat(100_000)
    await finished
    yield 'last'
  }
  return { rows, finish }
}

async function connect(t, format, options) {
  const list = createSlowList()
  t.teardown(list.finish)
  const routes = (app) => {
    app.get('/csv', (_, reply) => reply.type('text/csv').send('é,b'))
    app.get('/pdf', (_, reply) => reply.type('application/pdf').send(Buffer.of(37, 255)))
    app.get('/json', (_, reply) => reply.type('application/json').send(Buffer.from('["é"]')))
    app.get('/empty', (_, reply) => reply.type('text/csv').send(''))
    app.get('/none', (_, reply) => reply.code(204).send())
    app.get('/list', async () => streamed(list.rows()))
    app.get('/plain-failure', throwing(new EnvelopeError(404, 'No file')))
    app.get('/coded-failure', throwing(new EnvelopeError(404, 'No file', { code: 'GONE' })))
  }
  const { origin } = await serve(t, { format }, routes, { forceCloseConnections: true })
  return { ...createClient({ baseUrl: origin, format, ...options }), finishList: list.finish }
}

for (const format of ['rjes', ALWAYS_OK]) {
  const name = format.name ?? format

  t.test(`parseAs gives a success raw, and reads a failure, in ${name}`, async (t) => {
    const api = await connect(t, format)
    for (const parseAs of FORMS) {
      const get = (path) => api.get(path, { parseAs })
      t.equal(await textOf((await get('/csv')).data), 'é,b', `CSV as ${parseAs}`)
      t.equal(await textOf((await get('/json')).data), '["é"]', `JSON as ${parseAs}`)
      t.equal(await textOf((await get('/empty')).data), '', `an empty file as ${parseAs}`)
      t.hasStrict(await get('/none'), { ok: true, data: null }, `204 as ${parseAs}`)
      const failure = { ok: false, message: 'No file', data: null }
      t.hasStrict(await get('/plain-failure'), failure, `a failure as ${parseAs}`)
      t.hasStrict(
        await get('/coded-failure'),
        { ...failure, errorCode: 'GONE' },
        `a code as ${parseAs}`
      )
    }
  })

  t.test(`a stream starts before the list ends, and has no limit, in ${name}`, async (t) => {
    const api = await connect(t, format, { limit: 10 })
    const { data } = await api.get('/list', { parseAs: 'stream' })
    api.finishList()
    t.match(await textOf(data), /"last"\]\}$/)
  })
}

t.test('a compressed failure under alwaysOk is not taken for a stream', async (t) => {
  const headers = {
    'content-type': 'application/json',
    'content-encoding': 'gzip',
    'cache-control': 'no-store'
  }
  const baseUrl = await rawServer(t, (_, response) =>
    response.writeHead(200, headers).end(gzipSync('{"ok":false,"why":"No"}'))
  )
  const result = await createClient({ baseUrl, format: ALWAYS_OK }).get('/', { parseAs: 'stream' })
  t.hasStrict(result, { ok: false, message: 'No' })
})

t.test("the call's signal aborts a stream after the call has resolved", async (t) => {
  const api = await connect(t, 'rjes', { timeout: 60_000 })
  const controller = new AbortController()
  const { data } = await api.get('/list', { parseAs: 'stream', signal: controller.signal })
  controller.abort()
  await t.rejects(textOf(data), { name: 'AbortError' })
})

t.test('the limit applies to a download, with and without a body stream', async (t) => {
  for (const fetch of [undefined, withoutStream]) {
    const api = await connect(t, 'rjes', { limit: 3, fetch })
    for (const parseAs of ['blob', 'arrayBuffer', 'text']) {
      t.hasStrict(
        await api.get('/csv', { parseAs }),
        { code: 'data-loss', message: 'The body is larger than the limit of 3 bytes' },
        `${parseAs} with ${fetch?.name ?? 'fetch'}`
      )
    }
  }
})

t.test('a download without parseAs, and an unknown parseAs, name the option', async (t) => {
  const api = await connect(t, 'rjes')
  for (const path of ['/csv', '/pdf', '/json']) {
    t.match(await api.get(path), { code: 'data-loss', message: /use parseAs$/ }, path)
  }
  await t.rejects(api.get('/csv', { parseAs: 'json' }), {
    name: 'TypeError',
    message: 'parseAs must be blob|arrayBuffer|text|stream, found "json"'
  })
})

t.test('a fetch without a body stream cannot stream, and can fail while it reads', async (t) => {
  const baseUrl = await rawServer(t, (_, response) =>
    response.writeHead(200, { 'content-length': 9 }).write('{', () => response.socket.end())
  )
  const api = createClient({ baseUrl, fetch: withoutStream })
  t.match(await api.get('/'), { code: 'data-loss', message: /^Body cut off/ })
  t.hasStrict(await api.get('/', { parseAs: 'stream' }), {
    ok: false,
    message: 'This fetch cannot stream a body'
  })
})
