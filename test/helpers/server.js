import { once } from 'node:events'
import { request } from 'node:http'
import { connect as connectHttp2 } from 'node:http2'
import { connect } from 'node:net'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'

export const FORMATS = ['jur', 'jur-v1', 'jrc', 'jarspec', 'jarspec-v2', 'rjes', 'jsend', 'problem']

export const User = Type.Object({ id: Type.Integer(), name: Type.String() })

/** A crash, and a fail, as `rjes` writes them. */
export const MASKED =
  '500 {"status":"error","message":"Internal Server Error","code":"500","data":null}'
export const failLine = (status, message, data = 'null') =>
  `${status} {"status":"fail","message":"${message}","data":${data}}`

export const responds = (response) => ({ schema: { response } })

export const throwing = (value) => async () => {
  throw value
}

/** Replaces what the clock wrote with `T`, so that a body can be written out whole. */
export const timeless = (text) =>
  text
    .replace(/("(?:elapsed|issued_at|resolved_at|requested|resolved|took)":"?)\d+/g, '$1T')
    .replace(/\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d\.\d{3}/g, 'DAY$1TIME')

/** One request over a real socket, with nothing added or decoded on the way. */
export async function call(origin, path, { json, body, headers, method } = {}) {
  const payload = json === undefined ? body : JSON.stringify(json)
  const outgoing = request(origin, {
    path,
    agent: false,
    method: method ?? (payload === undefined ? 'GET' : 'POST'),
    headers: { ...(json !== undefined && { 'content-type': 'application/json' }), ...headers }
  })
  const [response] = await once(outgoing.end(payload), 'response')
  const bytes = Buffer.concat(await response.toArray())
  const text = bytes.toString()
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text,
    /** The status and the body without its times. */
    line: `${response.statusCode} ${timeless(text)}`,
    get json() {
      return JSON.parse(text)
    }
  }
}

/** One GET over HTTP/2. `body` is read by the caller, who may also abort it. */
export async function openHttp2(t, origin, path, headers) {
  const session = connectHttp2(origin).on('error', () => {})
  t.teardown(() => session.destroy())
  const body = session.request({ ':path': path, ...headers }).end()
  body.once('close', () => session.close())
  const [head] = await once(body, 'response')
  return { status: head[':status'], headers: head, body }
}

export async function callHttp2(t, origin, path, headers) {
  const { body, ...answer } = await openHttp2(t, origin, path, headers)
  const text = Buffer.concat(await body.toArray()).toString()
  return { ...answer, text, line: `${answer.status} ${timeless(text)}` }
}

/** Starts an application on loopback. The result makes requests, and holds `app` and `logs`. */
export async function start(t, build, fastifyOptions = {}) {
  const logs = []
  const stream = { write: (line) => logs.push(JSON.parse(line)) }
  const app = Fastify({
    logger: { level: 'info', stream },
    genReqId: () => 'req-1',
    ...fastifyOptions
  })
  t.teardown(() => app.close())
  await build(app)
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  const errorLogs = () => logs.filter(({ level }) => level >= 50)
  return Object.assign((path, options) => call(origin, path, options), {
    app,
    origin,
    logs,
    errorLogs
  })
}

/** As `start`, with the plugin registered first. Its format is the short `rjes` unless one is given. */
export function serve(t, options, routes, fastifyOptions) {
  const { awaited = true, ...rest } = options
  return start(
    t,
    async (app) => {
      const loading = app.register(envelopePlugin, { format: 'rjes', ...rest })
      if (awaited) await loading
      await routes(app)
    },
    fastifyOptions
  )
}

/** Runs a test with an awaited `register`, and with one whose `onRoute` misses every route. */
export function awaitedOrNot(t, name, test) {
  t.test(`${name} (awaited)`, (t) => test(t, true))
  t.test(`${name} (not awaited)`, (t) => test(t, false))
}

/** Runs a test with the other plugins registered before ours, and after. */
export function beforeAndAfter(t, name, test) {
  for (const order of ['before', 'after']) {
    t.test(`${name} (registered ${order})`, (t) =>
      test(
        t,
        (other, routes, options, fastifyOptions) =>
          start(
            t,
            async (app) => {
              if (order === 'before') await other(app)
              await app.register(envelopePlugin, { format: 'rjes', ...options })
              if (order === 'after') await other(app)
              await routes(app)
            },
            fastifyOptions
          ),
        order
      )
    )
  }
}

/** Writes raw bytes, and returns all that comes back before the socket closes. */
export async function rawExchange(origin, bytes) {
  const socket = connect(Number(new URL(origin).port), '127.0.0.1')
  let text = ''
  socket.on('data', (chunk) => {
    text += chunk
  })
  socket.on('error', () => {})
  socket.write(bytes)
  await new Promise((resolve) => socket.on('close', resolve))
  return text
}

/** Collects the process warnings that are emitted while a test runs. */
export function watchWarnings(t, withMessages = false) {
  const warnings = []
  t.capture(process, 'emitWarning', (message, options, code) => {
    const name = options?.code ?? code ?? message
    warnings.push(withMessages ? `${name}: ${message}` : name)
  })
  return warnings
}
