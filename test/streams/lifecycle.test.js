import { once } from 'node:events'
import { createRequire } from 'node:module'
import { connect } from 'node:net'
import { PassThrough } from 'node:stream'
import { text as readText } from 'node:stream/consumers'
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises'
import compress from '@fastify/compress'
import { Type } from '@sinclair/typebox'
import { EnvelopeError, streamed } from 'fastify-envelope'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import {
  beforeAndAfter,
  failLine,
  MASKED,
  openHttp2,
  responds,
  serve,
  throwing,
  User
} from '../helpers/server.js'
import { countSources, never, open, readCut, rowAt, until } from '../helpers/sources.js'

const users = responds({ 200: Type.Array(User) })
const BEFORE_ROWS = '{"status":"success","message":"","data":['
const failingAt = (at) => (id) => (id === at ? Promise.reject(new Error('secret')) : rowAt(id))
const stuckAt = (at) => (id) => (id === at ? never() : rowAt(id))
const loggedErrors = (api) => api.logs.filter(({ err }) => err).map(({ msg }) => msg)

t.test('before the first row, an error is an ordinary failure', async (t) => {
  const { list, settle } = countSources(t)
  const errorHandler = (_error, _request, reply) => void reply.send()
  const api = await serve(t, {}, (app) => {
    const linked = (at) => (_, reply) => reply.success(list(9, at), { links: { nextPage: '/2' } })
    app.get('/crash', users, linked(failingAt(0)))
    app.get('/nothing', users, linked(throwing(undefined)))
    app.get(
      '/invalid',
      users,
      linked(() => ({ id: 'secret' }))
    )
    app.get('/header', users, (_, reply) => reply.header('vary', [undefined]).send(list()))
    app.get('/missing', users, linked(throwing(new EnvelopeError(404, 'No table'))))
    app.get('/bare', { config: { envelope: false } }, async () => list(9, failingAt(0)))
    app.get('/handled', { errorHandler, config: { envelope: false } }, async () =>
      list(9, failingAt(0))
    )
    app.get('/early', async () => {
      const rows = streamed(new PassThrough({ objectMode: true }).destroy(new Error('secret')))
      await turn()
      return rows
    })
  })
  for (const path of ['/crash', '/nothing', '/invalid', '/header', '/early']) {
    const { line, headers } = await api(path)
    t.strictSame([line, headers.link], [MASKED, undefined], path)
  }
  t.equal(api.errorLogs().length, 5)
  t.equal((await api('/missing')).line, failLine(404, 'No table'))
  t.equal((await api('/bare')).json.message, 'secret')
  t.equal((await api('/handled')).line, '200 ')
  await settle()
})

t.test('rows are pulled only as fast as the client reads', async (t) => {
  const { list, counts, settle } = countSources(t)
  const big = (id) => ({ id, name: 'a'.repeat(100_000) })
  const api = await serve(t, {}, (app) =>
    app.get('/', users, async () => list(undefined, big, true))
  )
  const { response, abort } = open(api.origin, '/')
  const body = await response
  let pulled
  while (pulled !== counts.pulled && counts.pulled < 1000) {
    pulled = counts.pulled
    await sleep(100)
  }
  t.ok(counts.pulled < 1000, `${pulled} rows fill the buffers`)
  body.resume()
  await until(() => counts.pulled > pulled + 100)
  abort()
  await settle()
  t.strictSame(api.errorLogs(), [])
})

t.test(
  'a row does not wait for its slice to fill, and other requests get their turn',
  async (t) => {
    const { list, settle } = countSources(t)
    const busy = (id) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5)
      return rowAt(id)
    }
    const api = await serve(t, {}, (app) => {
      app.get('/stuck', users, async () => list(9, stuckAt(3)))
      app.get('/busy', users, async () => list(undefined, busy, true))
      app.get('/ping', async () => 1)
    })
    for (const path of ['/stuck', '/busy']) {
      const { response, abort } = open(api.origin, path)
      let text = ''
      const body = await response
      body.on('data', (chunk) => {
        text += chunk
      })
      await until(() => text.includes('{"id":2,'))
      t.notMatch(text, '"id":100', path)
      t.equal((await api('/ping')).status, 200, `a request beside ${path}`)
      abort()
    }
    await settle()
  }
)

t.test('an error after the headers is logged once, and cuts the body unclosed', async (t) => {
  const { list, settle } = countSources(t)
  const invalid = (id) => (id === 2 ? { id: 'x', name: '' } : rowAt(id))
  const routes = async (app) => {
    await app.register(compress)
    app.all('/second', users, async () => list(9, failingAt(1)))
    app.get('/late', users, async () => list(9000, failingAt(5000)))
    app.get('/invalid', users, async () => list(undefined, invalid))
    app.get('/waiting', users, async () => list(9, (id) => (id === 3 ? never() : invalid(id))))
    app.get('/bare', { ...users, config: { envelope: false } }, async () => list(9, failingAt(1)))
  }
  const [api, api2] = [await serve(t, {}, routes), await serve(t, {}, routes, { http2: true })]
  for (const path of ['/second', '/late', '/invalid', '/waiting', '/bare']) {
    const texts = [
      await readCut(await open(api.origin, path).response),
      await readCut((await openHttp2(t, api2.origin, path)).body)
    ]
    for (const text of texts) {
      t.match(text, '[{"id":0,"name":"A"}', path)
      t.notMatch(text, /secret|]/, path)
    }
  }
  const client = createClient({ baseUrl: api.origin, format: 'rjes' })
  const result = await client.post('/second', {
    body: {},
    headers: { 'accept-encoding': 'identity' }
  })
  t.hasStrict(result, { ok: false, status: 200, code: 'data-loss' })
  await t.rejects(api.app.inject('/second'))
  await settle()
  await sleep(20)
  t.strictSame([loggedErrors(api).length, loggedErrors(api2).length], [7, 5])
  t.equal(api.errorLogs()[0].msg, 'secret')
})

t.test(
  'a source is released when the client leaves, also over a pipelined or HTTP/2 connection',
  async (t) => {
    const { list, counts, settle } = countSources(t)
    let entered = 0
    const routes = (app) => {
      app.get('/endless', users, async () => list())
      app.get('/silent', users, async () => list(9, stuckAt(0)))
      app.get('/slow', users, async (_, reply) => {
        entered++
        await once(reply.raw, 'close')
        return list()
      })
    }
    const api = await serve(t, {}, routes)
    const endless = open(api.origin, '/endless')
    await endless.response
    const [silent, slow] = [open(api.origin, '/silent'), open(api.origin, '/slow')]
    const queue = connect(new URL(api.origin).port, '127.0.0.1')
    queue.write(
      ['/endless', '/endless', '/silent']
        .map((path) => `GET ${path} HTTP/1.1\r\nhost: a\r\n\r\n`)
        .join('')
    )
    const api2 = await serve(t, {}, routes, { http2: true })
    const { body } = await openHttp2(t, api2.origin, '/endless')
    await until(() => counts.opened === 6 && entered === 1)
    for (const { abort } of [endless, silent, slow]) abort()
    queue.destroy()
    body.destroy()
    await until(() => counts.opened === 7)
    await settle()
    t.strictSame([counts.returned, api.errorLogs(), api2.errorLogs()], [7, [], []])
  }
)

t.test('HEAD and a status with no body read only one row', async (t) => {
  const { list, counts, settle } = countSources(t)
  const api = await serve(t, {}, (app) => {
    app.get('/', (_, reply) => reply.success(list(), { links: { nextPage: '/2' } }))
    app.head('/own', async () => list())
    app.get('/empty', (_, reply) => reply.code(204).send(list()))
  })
  const { line, headers } = await api('/', { method: 'HEAD' })
  t.strictSame(
    [line, headers.link, headers['content-type'], headers['content-length']],
    ['200 ', '</2>; rel="next"', 'application/json; charset=utf-8', undefined]
  )
  t.equal((await api('/own', { method: 'HEAD' })).status, 200)
  t.equal((await api('/empty')).line, '204 ')
  await settle()
  t.equal(counts.pulled, 3)
})

beforeAndAfter(t, 'a hook throws, or replaces the payload', async (t, serveWith) => {
  const { list, settle } = countSources(t)
  const actions = {
    throw: () => Promise.reject(new Error('secret')),
    text: () => 'replaced',
    data: () => ({ a: 1 }),
    pipe: (payload) => payload.pipe(new PassThrough()),
    buffer: (payload) => readText(payload)
  }
  const api = await serveWith(
    (app) => {
      for (const hook of ['preSerialization', 'onSend']) {
        app.addHook(hook, async ({ query }, reply, payload) =>
          query[hook] && reply.statusCode === 200 ? actions[query[hook]](payload) : payload
        )
      }
    },
    (app) => {
      app.get('/', async () => list(2, (id) => id))
      app.get('/crash', async () => list(2, failingAt(0)))
    }
  )
  const expected = {
    '/?preSerialization=throw': MASKED,
    '/?preSerialization=data': '200 {"status":"success","message":"","data":{"a":1}}',
    '/?onSend=throw': MASKED,
    '/?onSend=text': '200 replaced',
    '/?onSend=pipe': `200 ${BEFORE_ROWS}0,1]}`,
    '/?onSend=buffer': `200 ${BEFORE_ROWS}0,1]}`,
    '/crash?onSend=pipe': MASKED,
    '/crash?onSend=buffer': MASKED
  }
  for (const [path, line] of Object.entries(expected)) t.equal((await api(path)).line, line, path)
  await settle()
})

t.test('a second response, a late one, and a handler that does not return the reply', async (t) => {
  const { list, counts, settle } = countSources(t)
  const TIMED_OUT =
    '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}'
  const setInvalidStatus = async (_, reply) =>
    void Object.assign(reply.raw, { statusMessage: '\n' })
  const api = await serve(t, {}, (app) => {
    app.get(
      '/forgot/:length',
      async ({ params }, reply) => void reply.send(list(+params.length, (id) => id, true))
    )
    app.get('/fail', (_, reply) => void reply.send(list(9, stuckAt(0))).fail('No'))
    app.get('/data', (_, reply) => void reply.send(list(9, stuckAt(0))).send({ a: 1 }))
    app.get('/sent', (_, reply) => void reply.send(1).send(list()))
    app.get('/options', (_, reply) => reply.success(list(), { message: 7 }))
    app.get('/waiting', { handlerTimeout: 10 }, async () => list(9, stuckAt(0)))
    app.get('/late', { handlerTimeout: 10 }, () => sleep(40).then(() => ({ rows: list() })))
    app.get('/long', { handlerTimeout: 100 }, async () => list(9, stuckAt(1)))
    app.get('/invalid-status', { onSend: setInvalidStatus }, async () => list())
    app.get('/thrown', async (_, reply) => {
      reply.send(list(9, stuckAt(1)))
      await until(() => reply.raw.headersSent)
      throw new Error('secret')
    })
  })
  t.equal((await api('/forgot/2')).line, `200 ${BEFORE_ROWS}0,1]}`)
  t.equal((await api('/forgot/0')).line, `200 ${BEFORE_ROWS}]}`)
  t.equal((await api('/fail')).line, failLine(400, 'No'))
  t.strictSame((await api('/data')).json.data, { a: 1 })
  t.equal((await api('/sent')).json.data, 1)
  t.equal((await api('/options')).line, MASKED)
  for (const path of ['/waiting', '/late']) t.equal((await api(path)).line, TIMED_OUT, path)
  for (const path of ['/long', '/invalid-status', '/thrown']) await t.rejects(api(path), path)
  await until(() => counts.opened === 11)
  await settle()
})

t.test('connectionTimeout ends a stalled reader on HTTP/2', async (t) => {
  const { list, settle } = countSources(t)
  const api = await serve(t, {}, (app) => app.get('/', async () => list()), {
    http2: true,
    connectionTimeout: 200
  })
  const { body } = await openHttp2(t, api.origin, '/')
  const [error] = await once(body, 'error')
  t.equal(error.code, 'ERR_HTTP2_STREAM_ERROR')
  await settle()
})

t.test('a client that left before the response is not logged as an error', async (t) => {
  const { list, counts, settle } = countSources(t)
  let isSent
  const api = await serve(t, {}, (app) => {
    const onSend = async () => {
      isSent = true
    }
    app.get('/', { onSend }, async (request, reply) => {
      request.raw.socket.destroy()
      await once(reply.raw, 'close')
      return list()
    })
  })
  open(api.origin, '/')
  await until(() => isSent)
  await settle()
  t.strictSame([counts.pulled, loggedErrors(api)], [1, []])
})

t.test('connectionTimeout ends a stalled reader', async (t) => {
  const { list, settle } = countSources(t)
  const api = await serve(
    t,
    {},
    (app) => app.get('/', async () => list(undefined, () => 'a'.repeat(10_000))),
    { connectionTimeout: 200 }
  )
  const { response, abort } = open(api.origin, '/')
  await response
  await settle()
  abort()
})

t.test('what a source does after the client has left is ignored', async (t) => {
  const { list, counts } = countSources(t)
  const late = []
  const waitingAt = (at) => (id) =>
    id === at ? new Promise((resolve, reject) => late.push({ resolve, reject })) : rowAt(id)
  const api = await serve(t, {}, (app) => {
    app.get('/:at', users, async ({ params }) => list(9, waitingAt(Number(params.at))))
  })
  for (const at of [0, 1]) {
    const { abort } = open(api.origin, `/${at}`)
    await until(() => late.length > at)
    abort()
    await until(() => counts.returned > at)
  }
  late[0].resolve({ id: 'invalid' })
  late[1].reject(new Error('late'))
  await turn()
  t.strictSame([api.errorLogs(), counts.pulled], [[], 3])
})

t.test(
  "an error handler's list is sent once, in a scope with its own send decorator",
  async (t) => {
    const { list, settle } = countSources(t)
    const { send } = createRequire(import.meta.url)('fastify/lib/reply.js').prototype
    const errorHandler = (_error, _request, reply) => {
      reply.code(200).send(list(1))
      reply.send()
    }
    const api = await serve(t, {}, (app) =>
      app.register(async (scope) => {
        scope.decorateReply('send', send)
        scope.get('/', { ...users, errorHandler }, throwing(new Error('No')))
      })
    )
    t.equal((await api('/')).line, `200 ${BEFORE_ROWS}{"id":0,"name":"A"}]}`)
    await settle()
  }
)
