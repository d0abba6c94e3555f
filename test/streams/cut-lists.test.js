import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { Agent, get } from 'node:http'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { text as readText } from 'node:stream/consumers'
import { finished } from 'node:stream/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect as connectTls } from 'node:tls'
import compress from '@fastify/compress'
import Fastify from 'fastify'
import envelopePlugin, { streamed } from 'fastify-envelope'
import t from 'tap'
import { beforeAndAfter, MASKED, serve } from '../helpers/server.js'
import { countSources, never, open, readCut, until } from '../helpers/sources.js'

const BEFORE_ROWS = '{"status":"success","message":"","data":['
const CLOSING = '503 {"status":"error","message":"The server is closing","code":"503","data":null}'

async function* failsLate() {
  yield 1
  await sleep(30)
  throw new Error('secret')
}

async function* stalls() {
  yield 1
  await never()
}

/** Sends an HTTP/1.0 request. Returns what came back, and whether the connection was reset. */
async function requestHttp10(socket, path, onData = () => {}, headers = '') {
  let text = ''
  let errorCode
  socket.write(`GET ${path} HTTP/1.0\r\n${headers}\r\n`)
  socket.on('data', (chunk) => {
    text += chunk
    onData()
  })
  socket.on('error', ({ code }) => {
    errorCode = code
  })
  await new Promise((resolve) => socket.on('close', resolve))
  return { body: text.split('\r\n\r\n').slice(1).join('\r\n\r\n'), errorCode }
}

function addRoutes(app) {
  app.get('/whole', async () => streamed([1, 2]))
  app.get('/fails', async () => streamed(failsLate()))
  app.get('/stalls', async () => streamed(stalls()))
  app.get('/times-out', { handlerTimeout: 50 }, async () => streamed(stalls()))
}

// A pre-shared key gives a real TLS connection without a certificate.
const KEY = Buffer.alloc(32, 1)
const PSK = { ciphers: 'PSK', maxVersion: 'TLSv1.2' }
const TRANSPORTS = {
  TCP: [{}, (port) => connect(port, '127.0.0.1')],
  TLS: [
    { https: { ...PSK, pskCallback: () => KEY } },
    (port) =>
      connectTls(port, '127.0.0.1', {
        ...PSK,
        pskCallback: () => ({ psk: KEY, identity: 'test' }),
        checkServerIdentity: () => undefined
      })
  ]
}

for (const [transport, [options, connectTo]] of Object.entries(TRANSPORTS)) {
  t.test(`HTTP/1.0 over ${transport} is reset, whatever cuts the list`, async (t) => {
    const serverOptions = { ...options, connectionTimeout: 500, forceCloseConnections: true }
    const { app } = await serve(t, {}, addRoutes, serverOptions)
    const request = (path, onData) =>
      requestHttp10(connectTo(app.server.address().port), path, onData)
    t.strictSame(await request('/whole'), { body: `${BEFORE_ROWS}1,2]}`, errorCode: undefined })
    const cut = { body: `${BEFORE_ROWS}1`, errorCode: 'ECONNRESET' }
    for (const path of ['/fails', '/stalls', '/times-out'])
      t.strictSame(await request(path), cut, path)
    t.strictSame(await request('/stalls', () => app.close()), cut, 'the server closes')
  })
}

t.test('a proxy that uses HTTP/1.0 over TLS gets chunks', async (t) => {
  const [options, connectTo] = TRANSPORTS.TLS
  const { app } = await serve(t, {}, addRoutes, options)
  const socket = connectTo(app.server.address().port)
  const { body } = await requestHttp10(socket, '/fails', undefined, 'Connection: close\r\n')
  t.equal(body, `2a\r\n${BEFORE_ROWS}1\r\n`)
})

t.test('HTTP/1.0 over a Unix socket gets chunks, and a cut list lacks the last one', async (t) => {
  // A socket's path may have only about 100 characters, which tap's own folders exceed.
  const folder = mkdtempSync(join(tmpdir(), 'envelope-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  const socketPath = join(folder, 'socket')
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(envelopePlugin, { format: 'rjes' })
  addRoutes(app)
  await app.listen({ path: socketPath })
  const firstChunk = `2a\r\n${BEFORE_ROWS}1\r\n`
  t.equal(
    (await requestHttp10(connect(socketPath), '/whole')).body,
    `${firstChunk}2\r\n,2\r\n2\r\n]}\r\n0\r\n\r\n`
  )
  t.equal((await requestHttp10(connect(socketPath), '/fails')).body, firstChunk)
})

t.test('a list that fails behind a compressor is a 500 while nothing has been sent', async (t) => {
  const api = await serve(t, {}, async (app) => {
    await app.register(compress)
    app.get('/', (_, reply) =>
      reply
        .header('cache-control', 'max-age=60')
        .success(streamed(failsLate()), { links: { nextPage: '/2' } })
    )
    app.get('/skipped', { config: { envelope: false } }, async () => streamed(failsLate()))
  })
  const options = { headers: { 'accept-encoding': 'br' } }
  const { line, headers } = await api('/', options)
  t.equal(line, MASKED)
  t.hasStrict(headers, {
    'content-encoding': undefined,
    'cache-control': undefined,
    link: undefined
  })
  const skipped = await api('/skipped', options)
  t.strictSame([skipped.status, skipped.headers['content-encoding']], [500, undefined])
})

beforeAndAfter(t, 'a hook that collects the body gets an error', async (t, serveWith) => {
  const outcomes = []
  const { list, counts, settle } = countSources(t)
  async function collect(_request, _reply, body) {
    if (!body.pipe) return body
    const collecting = readText(body)
    collecting.catch(({ code, message }) => outcomes.push(code ?? message))
    return collecting
  }
  const api = await serveWith(
    (app) => void app.addHook('onSend', collect),
    (app) => {
      addRoutes(app)
      app.get('/idle', async () => list(9, (id) => (id ? never() : id)))
    }
  )
  t.equal((await api('/fails')).line, MASKED)
  const { abort } = open(api.origin, '/idle')
  await until(() => counts.pulled === 2)
  abort()
  await settle()
  t.strictSame(outcomes, ['secret', 'ERR_STREAM_PREMATURE_CLOSE'])
  t.equal(api.errorLogs().length, 1, 'a client that leaves is not logged as an error')
})

beforeAndAfter(t, 'a hook that keeps a copy never sees a cut list end', async (t, serveWith) => {
  const outcomes = []
  async function watch(_request, _reply, body) {
    finished(body).then(
      () => outcomes.push('ended'),
      () => outcomes.push('failed')
    )
  }
  const api = await serveWith((app) => void app.addHook('onSend', watch), addRoutes)
  await api('/whole')
  await readCut(await open(api.origin, '/fails').response)
  await until(() => outcomes.length === 2)
  t.strictSame(outcomes, ['ended', 'failed'])
})

beforeAndAfter(t, 'a hook that reads the body on HEAD gets all of it', async (t, serveWith) => {
  const bodies = []
  async function collect(_request, _reply, body) {
    bodies.push(await readText(body))
    return bodies.at(-1)
  }
  const api = await serveWith(
    (app) => void app.addHook('onSend', collect),
    (app) =>
      app.get('/', (_, reply) =>
        reply.success(streamed([1, 2]), { message: 'Hi', links: { nextPage: '/2' } })
      )
  )
  const { headers } = await api('/', { method: 'HEAD' })
  t.strictSame(bodies, ['{"status":"success","message":"Hi","data":[1,2]}'])
  t.hasStrict(headers, { 'content-length': '48', link: '</2>; rel="next"' })
})

t.test('on HEAD, a hook that keeps a copy does not see the list end', async (t) => {
  const { list, counts, settle } = countSources(t)
  const ended = []
  const api = await serve(t, {}, async (app) => {
    await app.register(compress)
    app.addHook('onSend', async ({ url }, _reply, body) => {
      body.on('data', () => {}).on('end', () => ended.push(url))
    })
    app.get('/automatic', async () => list())
    app.head('/explicit', async () => list())
  })
  for (const path of ['/automatic', '/explicit']) {
    for (const encoding of ['identity', 'gzip']) {
      const { status } = await api(path, {
        method: 'HEAD',
        headers: { 'accept-encoding': encoding }
      })
      t.equal(status, 200, `${path} with ${encoding}`)
    }
  }
  await settle()
  t.strictSame([ended, counts.pulled, api.errorLogs()], [[], 4, []])
})

t.test("a failure reaches the client through a hook's pipe that holds the rows back", async (t) => {
  const swallow = () => new PassThrough({ transform: (_chunk, _encoding, done) => done() })
  const api = await serve(t, {}, (app) => {
    async function onSend({ params }, _reply, body) {
      if (!body.pipe) return body
      const piped = body.pipe(swallow())
      if (params.when === 'late') await new Promise((resolve) => body.once('close', resolve))
      return piped
    }
    app.get('/:when', { onSend }, async () => streamed(failsLate()))
    app.get('/timeout/:when', { onSend, handlerTimeout: 20 }, async () => streamed(stalls()))
  })
  for (const path of ['/early', '/late']) t.equal((await api(path)).line, MASKED, path)
  t.equal((await api('/timeout/early')).status, 503)
})

t.test('a closing server lets a short list finish, and then closes its connection', async (t) => {
  const agent = new Agent({ keepAlive: true })
  let closed
  const api = await serve(t, {}, (app) => {
    app.get('/', async () => {
      closed = app.close()
      await sleep(50)
      return streamed([1, 2])
    })
  })
  const [response] = await once(get(api.origin, { agent }), 'response')
  t.equal(await readText(response), `${BEFORE_ROWS}1,2]}`)
  await t.resolves(closed, 'the server does not wait for the idle keep-alive connection')
})

t.test('a closing server cuts the lists that do not finish in time', async (t) => {
  const { list, counts, settle } = countSources(t)
  const api = await serve(t, {}, (app) => {
    app.get('/endless', async () => list())
    app.get('/silent', async () => list(9, never))
  })
  const body = await open(api.origin, '/endless').response
  const silent = api('/silent')
  await until(() => counts.opened === 2)
  await api.app.close()
  t.equal((await silent).line, CLOSING)
  t.match(await readCut(body), BEFORE_ROWS)
  await settle()
})
