import { AsyncLocalStorage } from 'node:async_hooks'
import { EventEmitter, on, once } from 'node:events'
import { createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { PassThrough, Readable, Transform } from 'node:stream'
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises'
import envelopePlugin, { streamed } from 'fastify-envelope'
import t from 'tap'
import { importRecipe } from '../helpers/docs.js'
import { MASKED, serve, start, throwing } from '../helpers/server.js'
import { open, readCut, until } from '../helpers/sources.js'

// These are the sources for which `for await` is no oracle, because the loop would hang or leak.

const success = (data) => `200 {"status":"success","message":"","data":${data}}`
const HEAD = { method: 'HEAD' }
const LINES = 20_000

function createFile(t) {
  const lines = Array.from({ length: LINES }, (_, index) => `line ${index} ${'x'.repeat(40)}`)
  return join(t.testdir({ 'lines.txt': lines.join('\n') }), 'lines.txt')
}

const toRows = () =>
  new Transform({
    readableObjectMode: true,
    transform: (chunk, _, done) => done(null, { bytes: chunk.length })
  })

t.test('an idle source is released when the client leaves', async (t) => {
  const emitter = new EventEmitter()
  const stream = new PassThrough({ objectMode: true })
  let isCancelled = false
  const web = new ReadableStream({
    start: (controller) => controller.enqueue(1),
    cancel() {
      isCancelled = true
    }
  })
  const sources = { events: on(emitter, 'row'), stream, web }
  emitter.emit('row', 1)
  stream.write(1)
  const api = await serve(t, {}, (app) =>
    app.get('/:name', async ({ params }) => streamed(sources[params.name]))
  )
  for (const name of Object.keys(sources)) {
    const { response, abort } = open(api.origin, `/${name}`)
    await response
    await sleep(10)
    abort()
  }
  await until(() => emitter.listenerCount('row') === 0 && stream.destroyed && isCancelled)
  t.strictSame([stream.errored.name, api.errorLogs()], ['AbortError', []])
})

t.test('a cursor that ignores return() during a slow fetch is closed after it', async (t) => {
  const calls = []
  let finishFetch
  const fetchRow = () =>
    new Promise((resolve) => {
      finishFetch = resolve
    })
  const close = () => calls.push(finishFetch ? 'ignored' : 'closed')
  const cursor = { [Symbol.asyncIterator]: () => ({ next: fetchRow, return: close }) }
  const api = await serve(t, {}, (app) => app.get('/', async () => streamed(cursor)))
  await api('/', HEAD)
  await until(() => calls.length === 1)
  finishFetch({ value: 1 })
  finishFetch = undefined
  await until(() => calls.length === 2)
  t.strictSame(calls, ['ignored', 'closed'])
})

t.test('HEAD closes the file behind a pipe or behind readline, without reading it', async (t) => {
  const path = createFile(t)
  const builders = {
    pipe: (file) => file.pipe(toRows()),
    pipes: (file) => file.pipe(new PassThrough()).pipe(toRows()),
    readline: (file) => createInterface({ input: file })
  }
  let file
  const api = await serve(t, {}, (app) =>
    app.get('/:name', async ({ params }) => {
      file = createReadStream(path, { highWaterMark: 1024 })
      return streamed(builders[params.name](file))
    })
  )
  for (const name of Object.keys(builders)) {
    await api(`/${name}`, HEAD)
    await until(() => file.closed)
    t.ok(file.bytesRead < LINES * 10, `${name} read ${file.bytesRead} bytes`)
  }
})

t.test('an unread list does not destroy a stream that others still need', async (t) => {
  const bus = new PassThrough({ objectMode: true })
  const feed = new Readable({ objectMode: true, read() {} })
  const watched = Readable.from(on(new EventEmitter(), 'row')).on('data', () => {})
  const upstreams = {
    bus: () => bus,
    feed: () => feed,
    watched: () => watched,
    request: ({ raw }) => raw
  }
  let [upstream, rows] = []
  const api = await serve(t, {}, (app) => {
    app.addContentTypeParser('text/csv', (_request, _payload, done) => done(null))
    app.post('/:name', async (request, reply) => {
      upstream = upstreams[request.params.name](request)
      rows = upstream.pipe(new PassThrough({ objectMode: true }))
      return reply.code(204).send(streamed(rows))
    })
  })
  for (const name of Object.keys(upstreams)) {
    // The announced body never comes, so the request is still open when its list is released.
    const headers = { 'content-type': 'text/csv', 'content-length': 9, connection: 'keep-alive' }
    t.equal((await api(`/${name}`, { body: 'a', headers })).status, 204, name)
    await until(() => rows.closed)
    await turn()
    t.equal(upstream.errored?.name === 'AbortError', false, name)
  }
  api.app.server.closeAllConnections()
})

t.test('a cursor that is piped in after its list was released is destroyed', async (t) => {
  const rows = new PassThrough({ objectMode: true })
  const api = await serve(t, {}, (app) => app.get('/', async () => streamed(rows)))
  await api('/', HEAD)
  await until(() => rows.closed)
  const cursor = new Readable({
    objectMode: true,
    read() {},
    destroy: (error, done) => done(error)
  })
  cursor.pipe(rows)
  t.equal(cursor.errored.name, 'AbortError')
})

t.test('a row that is a promise is awaited, and a rejected one closes its iterator', async (t) => {
  let isClosed = false
  function* rejecting() {
    try {
      yield Promise.reject(new Error('secret'))
    } finally {
      isClosed = true
    }
  }
  const steps = [{ value: Promise.resolve(1) }, { done: true }]
  const api = await serve(t, {}, (app) => {
    app.get('/generator', async () => streamed(rejecting()))
    app.get('/array', async () => streamed([sleep(20, 1), Promise.reject(new Error('secret'))]))
    app.get('/async', async () =>
      streamed({ [Symbol.asyncIterator]: () => ({ next: async () => steps.shift() }) })
    )
  })
  t.equal((await api('/generator')).line, MASKED)
  await until(() => isClosed)
  t.match(await readCut(await open(api.origin, '/array').response), /"data":\[1$/)
  t.equal((await api('/async')).line, success('[1]'))
})

t.test('what a source emits while an earlier hook waits is not lost', async (t) => {
  const path = createFile(t)
  let [file, failing] = []
  const api = await start(t, async (app) => {
    app.addHook('onSend', async ({ url }, reply) => {
      if (reply.statusCode !== 200) return
      if (url === '/lines') await once(file, 'data')
      else failing.emit('error', new Error('No such table'))
    })
    await app.register(envelopePlugin, { format: 'rjes' })
    app.get('/lines', async () => {
      file = createReadStream(path)
      return streamed(createInterface({ input: file }))
    })
    app.get('/error', async () => {
      failing = new PassThrough({ objectMode: true })
      return streamed(failing)
    })
  })
  t.equal((await api('/lines')).json.data.length, LINES)
  t.equal((await api('/error')).line, MASKED)
  t.strictSame([api.errorLogs()[0].msg, failing.destroyed], ['No such table', true])
})

t.test("clean-up runs in the request's async context, and its failure is logged", async (t) => {
  const storage = new AsyncLocalStorage()
  const contexts = []
  const record = () => void contexts.push(storage.getStore())
  const sources = {
    web: new ReadableStream({ cancel: record }),
    closable: { async *[Symbol.asyncIterator]() {}, close: record },
    destroyable: {
      destroy: record,
      [Symbol.asyncIterator]: () => ({ next: throwing(new Error()) })
    },
    stuck: {
      [Symbol.iterator]: () => ({ next: () => ({}), return: throwing(new Error('stuck')) })
    },
    array: [1]
  }
  const api = await serve(t, {}, (app) =>
    app.get('/:name', async ({ params: { name } }) =>
      storage.run(name, () => streamed(streamed(sources[name])))
    )
  )
  for (const name of Object.keys(sources)) await api(`/${name}`, HEAD)
  t.strictSame(contexts, ['web', 'closable', 'destroyable'])
  t.strictSame(
    api.logs.filter(({ err }) => err).map(({ level, msg }) => [level, msg]),
    [[40, 'Releasing the source of a streamed list failed']]
  )
})

t.test('a handler that leaves the upload early can still stream a list', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.addContentTypeParser('text/csv', (_request, _payload, done) => done(null))
    app.post('/', async (request) => {
      for await (const _ of request.raw) break
      return streamed([1, 2])
    })
  })
  const { line } = await api('/', { body: 'a,b\n', headers: { 'content-type': 'text/csv' } })
  t.equal(line, success('[1,2]'))
})

t.test('the recipe that transforms rows streams a file, and masks a missing one', async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'envelope-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const path = join(folder, 'events.jsonl')
  const { routes } = await importRecipe(t, 'docs/streaming.md', 'Transform the rows')
  const api = await serve(t, {}, (app) => {
    app.addHook('preSerialization', (_request, _reply, payload) => sleep(20, payload))
    app.register(routes, { path })
  })
  t.equal((await api('/events')).line, MASKED)
  writeFileSync(path, '{"id":1}\n{"id":2}\n')
  t.equal((await api('/events')).line, success('[{"id":1},{"id":2}]'))
})
