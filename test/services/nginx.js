// nginx reaches its upstream over HTTP/1.0 by default, where a body ends when the connection closes.
// These tests check that nginx can still tell a cut list from a complete list.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { request } from 'node:http'
import { join } from 'node:path'
import { setImmediate as turn } from 'node:timers/promises'
import { brotliDecompressSync, constants, gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import Fastify from 'fastify'
import envelopePlugin, { streamed } from 'fastify-envelope'
import t from 'tap'
import { MASKED } from '../helpers/server.js'
import { createCertificate, createFolder, findNginx, startNginx } from '../helpers/services.js'
import { until } from '../helpers/sources.js'

// A missing nginx is reported before any test starts.
findNginx()
const certificate = createCertificate()

const COMPLETE = '200 {"status":"success","message":"","data":[{"id":1},{"id":2}]}'
const UNAVAILABLE =
  '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}'
const CLOSING = '503 {"status":"error","message":"The server is closing","code":"503","data":null}'
const BAD_GATEWAY = '502 from nginx'
const BROKEN = 'a broken connection'

/** No timeout expires by itself. A test makes it expire once the list has reached the right stage. */
const TIMEOUT_MS = 123_456

const listenOnLoopback = (app) => app.listen({ host: '127.0.0.1', port: 0 })

/** `listen` returns the address for `proxy_pass`. */
const TRANSPORTS = {
  TCP: { listen: listenOnLoopback },
  TLS: { options: { https: certificate }, listen: listenOnLoopback },
  'a Unix socket': {
    async listen(app, t) {
      const path = join(createFolder(t), 'app.sock')
      await app.listen({ path, readableAll: true, writableAll: true })
      return `http://unix:${path}:`
    }
  }
}

/** Like many clients, these decoders accept a body that ends early, so only HTTP can show a cut. */
const DECODERS = {
  identity: (bytes) => bytes,
  gzip: (bytes) => gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH }),
  br: (bytes) => brotliDecompressSync(bytes, { finishFlush: constants.BROTLI_OPERATION_FLUSH })
}

/** `unsent` lists what the client may get if the application has not sent its headers yet. */
const CAUSES = {
  'a source error': {
    cut: ({ failSource }) => failSource(new Error('The source failed')),
    unsent: [MASKED]
  },
  connectionTimeout: {
    options: { connectionTimeout: TIMEOUT_MS },
    cut({ reply: { raw } }) {
      if (raw.socket.timeout === TIMEOUT_MS) raw.socket.setTimeout(1)
    },
    unsent: [BAD_GATEWAY]
  },
  handlerTimeout: {
    options: { handlerTimeout: TIMEOUT_MS },
    cut({ timers }) {
      const { args, returned: timer } = timers().find(({ args }) => args[1] === TIMEOUT_MS)
      const [expire] = args
      clearTimeout(timer)
      expire()
    },
    unsent: [UNAVAILABLE]
  },
  forceCloseConnections: {
    options: { forceCloseConnections: true },
    cut: ({ app }) => app.close(),
    // The 503 is sent only if it is ready before Fastify destroys the connection.
    unsent: [CLOSING, BAD_GATEWAY]
  }
}

/** The source yields rows for as long as `needsRow` is true, and then waits. */
const STAGES = {
  'before the first row': {
    needsRow: () => false,
    hasSentHeaders: () => false
  },
  // gzip flushes only its own header at this point, and br flushes nothing.
  'after one short row': {
    needsRow: ({ rowCount }) => rowCount === 0,
    hasSentHeaders: (encoding) => encoding !== 'br'
  },
  'after rows have reached the client': {
    needsRow: ({ hasReachedClient }) => !hasReachedClient,
    hasSentHeaders: () => true
  }
}

/** Requests the list, and describes what the client received. */
async function download(origin, encoding, onData = () => {}) {
  const outgoing = request(origin, { agent: false, headers: { 'accept-encoding': encoding } })
  const chunks = []
  let response
  try {
    response = (await once(outgoing.on('error', () => {}).end(), 'response'))[0]
    for await (const chunk of response) {
      chunks.push(chunk)
      onData()
    }
  } catch (error) {
    if (error.code !== 'ECONNRESET') throw error
    return { line: BROKEN }
  }
  const { statusCode, headers } = response
  const { 'x-cache': cache, 'content-encoding': used = 'identity' } = headers
  if (statusCode === 502) return { line: BAD_GATEWAY, cache }
  const line = `${statusCode} ${DECODERS[used](Buffer.concat(chunks))}`
  return { line, cache, encoding: used }
}

/** Starts an application behind nginx. `rowsFor` returns the source for each request. */
async function serveBehindNginx(t, { transport, buffering, encoding }, options, rowsFor) {
  const app = Fastify({ ...transport.options, ...options })
  t.teardown(() => app.close())
  await app.register(envelopePlugin, { format: 'rjes' })
  if (encoding !== 'identity') await app.register(compress, { threshold: 0 })
  app.get('/', async (_request, reply) => {
    reply.header('cache-control', 'public, max-age=600')
    return streamed(rowsFor(reply))
  })
  const upstream = await transport.listen(app, t)
  const origin = await startNginx(t, `proxy_pass ${upstream}; proxy_buffering ${buffering};`)
  return { app, get: (onData) => download(origin, encoding, onData) }
}

async function testCompleteList(t, setup) {
  const { buffering, encoding } = setup
  const versions = []
  const { get } = await serveBehindNginx(t, setup, {}, (reply) => {
    versions.push(reply.request.raw.httpVersion)
    return [{ id: 1 }, { id: 2 }]
  })
  t.strictSame(await get(), { line: COMPLETE, cache: 'MISS', encoding })
  // nginx caches nothing that it does not buffer.
  const isCached = buffering === 'on'
  t.strictSame(await get(), { line: COMPLETE, cache: isCached ? 'HIT' : 'MISS', encoding })
  t.strictSame(versions, isCached ? ['1.0'] : ['1.0', '1.0'], 'nginx uses HTTP/1.0')
}

async function testCutList(t, setup, cause, stage) {
  const list = { rowCount: 0, hasReachedClient: false }
  async function* stalling() {
    while (stage.needsRow(list)) {
      // Random text does not compress, so it soon makes the compressor and nginx flush.
      yield {
        id: ++list.rowCount,
        text: list.rowCount > 1 ? randomBytes(16_384).toString('hex') : ''
      }
      await turn()
    }
    await new Promise((_resolve, reject) => {
      list.failSource = reject
    })
  }
  const { app, get } = await serveBehindNginx(t, setup, cause.options, (reply) => {
    if (list.reply) return [{ id: 1 }, { id: 2 }]
    list.reply = reply
    return stalling()
  })

  const timers = t.capture(globalThis, 'setTimeout', setTimeout)
  const first = get(() => {
    list.hasReachedClient = true
  })
  const hasSentHeaders = stage.hasSentHeaders(setup.encoding)
  await until(() => list.failSource && list.reply.raw.headersSent === hasSentHeaders)
  await cause.cut({ ...list, app, timers })

  const { line } = await first
  // A reset can overtake the headers, and nginx then responds with its own error.
  const failures = hasSentHeaders ? [BROKEN, BAD_GATEWAY] : cause.unsent
  t.ok(failures.includes(line), 'the client sees a failure', {
    found: line.slice(0, 200),
    wanted: failures
  })
  const second = await get()
  t.strictSame(
    [second.cache, second.line.slice(0, 200)],
    ['MISS', app.server.listening ? COMPLETE : BAD_GATEWAY],
    'the next request goes to the application'
  )
}

for (const [transportName, transport] of Object.entries(TRANSPORTS)) {
  for (const buffering of ['on', 'off']) {
    for (const encoding of Object.keys(DECODERS)) {
      const setup = { transport, buffering, encoding }
      const title = `nginx proxies ${encoding} over ${transportName} with proxy_buffering ${buffering}`
      t.test(title, async (t) => {
        t.test('a complete list arrives, and is cached if it is buffered', (t) =>
          testCompleteList(t, setup)
        )
        for (const [causeName, cause] of Object.entries(CAUSES)) {
          for (const [stageName, stage] of Object.entries(STAGES)) {
            t.test(`a list that is cut by ${causeName} ${stageName} fails and is not cached`, (t) =>
              testCutList(t, setup, cause, stage)
            )
          }
        }
      })
    }
  }
}
