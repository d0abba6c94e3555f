import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import { EnvelopeError, envelope } from 'fastify-envelope'
import t from 'tap'
import {
  awaitedOrNot,
  failLine,
  MASKED,
  responds,
  serve,
  throwing,
  User
} from '../helpers/server.js'

const errorWith = (properties) => Object.assign(new Error('secret'), properties)

awaitedOrNot(t, 'any thrown value gets an envelope', async (t, awaited) => {
  const cases = [
    [new Error('secret'), MASKED],
    ['secret', MASKED],
    [42, MASKED],
    [null, MASKED],
    [undefined, MASKED],
    [{ message: 'secret', data: 'secret' }, MASKED],
    [Buffer.from('secret'), MASKED],
    [errorWith({ statusCode: 302 }), MASKED],
    [
      errorWith({ status: 502, code: 9 }),
      '502 {"status":"error","message":"Bad Gateway","code":"502","data":null}'
    ],
    [
      errorWith({ statusCode: 403, message: 'Not yours', data: 'secret' }),
      failLine(403, 'Not yours')
    ],
    [{ statusCode: 429, message: 'Slow down' }, failLine(429, 'Slow down')],
    [{ status: 410 }, failLine(410, 'Gone')]
  ]
  const api = await serve(t, { awaited }, (app) => {
    app.get('/async/:index', async ({ params }) => {
      throw cases[params.index][0]
    })
    app.get('/sync/:index', ({ params }) => {
      throw cases[params.index][0]
    })
  })
  for (const [index, [value, line]] of cases.entries()) {
    const label = `case ${index} (${value})`
    t.equal((await api(`/async/${index}`)).line, line, `async handler, ${label}`)
    t.equal((await api(`/sync/${index}`)).line, line, `sync handler, ${label}`)
  }
  t.equal(api.errorLogs().length, 18, 'each 5xx is logged once, and no 4xx as an error')
})

awaitedOrNot(t, 'a crash is logged once, with its stack and cause', async (t, awaited) => {
  const error = new Error('secret', { cause: new Error('root cause') })
  const api = await serve(t, { awaited }, (app) => app.get('/', throwing(error)))
  await api('/')
  t.match(api.errorLogs(), [
    { reqId: 'req-1', msg: 'secret', err: { stack: /errors\.test.*root cause/s } }
  ])
  t.equal(api.errorLogs().length, 1)
})

awaitedOrNot(t, 'a thrown 4xx is logged at the info level', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) =>
    app.get('/', throwing(new EnvelopeError(404, 'No')))
  )
  await api('/')
  t.strictSame(
    api.logs.filter(({ err }) => err).map(({ level, msg }) => [level, msg]),
    [[30, 'No']]
  )
})

awaitedOrNot(t, 'a status set before a throw is kept', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.get('/', async (_, reply) => {
      reply.code(401)
      throw new Error('Who?')
    })
  })
  t.equal((await api('/')).line, failLine(401, 'Who?'))
})

awaitedOrNot(t, 'a failure drops stale headers and adds its own', async (t, awaited) => {
  const headers = { 'retry-after': 5, 'set-cookie': ['a=1', 'b=2'] }
  const api = await serve(t, { awaited }, (app) => {
    const setCsvHeaders = (reply) =>
      reply
        .type('text/csv')
        .serializer(() => 'a,b')
        .headers({
          'content-length': 9999,
          etag: '"old"',
          'content-encoding': 'gzip',
          'content-disposition': 'attachment',
          'x-kept': 'yes'
        })
    app.get('/thrown', async (_, reply) => {
      setCsvHeaders(reply)
      throw new EnvelopeError(429, 'Wait', { headers, data: [1] })
    })
    app.get('/sent', async (_, reply) =>
      setCsvHeaders(reply)
        .headers(headers)
        .fail('Wait', { status: 429, data: [1] })
    )
  })
  for (const path of ['/thrown', '/sent']) {
    const response = await api(path)
    t.equal(response.line, failLine(429, 'Wait', '[1]'), path)
    const { date, connection, ...rest } = response.headers
    t.strictSame(
      rest,
      {
        'content-type': 'application/json; charset=utf-8',
        'content-length': '45',
        'retry-after': '5',
        'set-cookie': ['a=1', 'b=2'],
        'x-kept': 'yes'
      },
      path
    )
  }
})

awaitedOrNot(t, 'an invalid header still gives an envelope', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.get('/set', async (_, reply) => reply.header('x-name', 'a\r\nb').send({}))
    app.get('/thrown', throwing(new EnvelopeError(403, 'No', { headers: { 'x-name': 'a\r\nb' } })))
  })
  t.equal((await api('/set')).line, MASKED)
  t.equal((await api('/thrown')).line, failLine(403, 'No'))
  t.match(
    api.logs.find(({ level }) => level === 40),
    { err: { code: 'ERR_INVALID_CHAR' } }
  )
})

awaitedOrNot(t, 'data that cannot be serialized gives a masked 500', async (t, awaited) => {
  const circular = {}
  circular.self = circular
  const withThrowingGetter = {
    get id() {
      throw new Error('getter broke')
    }
  }
  const brokenStream = () =>
    new Readable({
      read() {
        this.destroy(new Error('disk broke'))
      }
    })
  const cases = [
    [/"name" is required/, () => ({ id: 1 }), responds({ 200: envelope(User) })],
    [/cannot be converted/, () => 'x', responds({ 200: envelope(Type.Integer()) })],
    [/circular/, () => circular],
    [/BigInt/, () => ({ id: 1n })],
    [/getter broke/, () => withThrowingGetter],
    [/disk broke/, brokenStream],
    [/circular/, (reply) => reply.success(circular, { message: 'Saved', location: '/7' })],
    [/circular/, (reply) => reply.code(404).send(circular)],
    [/circular/, (reply) => reply.fail('No', { data: circular })],
    [/circular/, () => Promise.reject(new EnvelopeError(404, 'No', { data: circular }))]
  ]
  const api = await serve(t, { awaited }, (app) => {
    for (const [index, [, respond, options = {}]] of cases.entries()) {
      app.get(`/${index}`, options, async (_, reply) => respond(reply))
    }
  })
  for (const [index, [cause]] of cases.entries()) {
    api.logs.length = 0
    const response = await api(`/${index}`)
    t.strictSame(
      [response.line, response.headers.location],
      [MASKED, undefined],
      `case ${index}: ${cause}`
    )
    t.match(api.errorLogs().at(-1).err.message, cause, `case ${index}: ${cause}`)
  }
})

awaitedOrNot(
  t,
  'a failure that does not match its response schema is still sent',
  async (t, awaited) => {
    const response = { 400: User, 503: envelope(User) }
    const api = await serve(t, { awaited }, (app) => {
      const querystring = Type.Object({ q: Type.String() })
      app.get('/invalid', { schema: { querystring, response } }, async () => 1)
      app.get('/thrown', responds(response), throwing(errorWith({ statusCode: 503 })))
      app.get('/data', responds(response), async (_, reply) =>
        reply.fail('No', { data: { secret: 1 } })
      )
      app.get('/object', responds(response), async (_, reply) =>
        reply.code(400).send({ message: 'No', secret: 1 })
      )
    })
    t.equal(
      (await api('/invalid')).line,
      failLine(400, 'q is required', '[{"in":"querystring","path":"q","message":"is required"}]')
    )
    t.equal(
      (await api('/thrown')).line,
      '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}'
    )
    t.equal((await api('/data')).line, failLine(400, 'No'))
    t.equal((await api('/object')).line, failLine(400, 'No'))
    t.equal(api.logs.filter(({ msg }) => /does not fit/.test(msg)).length, 2)
  }
)

awaitedOrNot(t, 'exposeErrors sends only the error message', async (t, awaited) => {
  const api = await serve(t, { awaited, exposeErrors: true }, (app) => {
    app.get('/', throwing(errorWith({ message: 'pool is empty', code: 5, data: 1 })))
    app.get('/data', async (_, reply) => reply.fail('No', { data: 1n }))
  })
  t.equal(
    (await api('/')).line,
    '500 {"status":"error","message":"pool is empty","code":"500","data":null}'
  )
  t.match((await api('/data')).json.message, /BigInt/)
})

awaitedOrNot(t, 'mapError chooses the response for an error', async (t, awaited) => {
  const mapError = (error, request) => {
    if (error.code === 'DUPLICATE') {
      return new EnvelopeError('already-exists', `Taken at ${request.url}`)
    }
    if (error.validation) return new EnvelopeError(422, 'Check the form')
    if (error.cause === 'text') return new EnvelopeError(503, 'Later')
    if (error.code === 'BROKEN') throw new Error('mapError broke')
    if (error.code === 'WRONG') return { status: 400 }
  }
  const api = await serve(t, { awaited, mapError }, (app) => {
    for (const code of ['DUPLICATE', 'BROKEN', 'WRONG', 'OTHER']) {
      app.get(`/${code}`, throwing(errorWith({ code })))
    }
    app.get('/text', throwing('text'))
    app.post('/form', { schema: { body: Type.Array(Type.Integer()) } }, async () => 1)
  })
  t.equal((await api('/DUPLICATE')).line, failLine(409, 'Taken at /DUPLICATE'))
  t.equal(
    (await api('/form', { json: {} })).line,
    failLine(422, 'Check the form', '[{"in":"body","path":"","message":"must be array"}]')
  )
  t.equal(
    (await api('/text')).line,
    '503 {"status":"error","message":"Later","code":"503","data":null}'
  )
  t.equal((await api('/OTHER')).line, MASKED)
  api.logs.length = 0
  t.equal((await api('/BROKEN')).line, MASKED)
  t.equal((await api('/WRONG')).line, MASKED)
  t.match(
    api.errorLogs().map(({ msg }) => msg),
    ['secret', 'mapError broke', 'secret', /mapError's result must be an EnvelopeError/]
  )
})

awaitedOrNot(t, 'translate is applied to every message', async (t, awaited) => {
  const translate = (message, { query }) => {
    if (query.break) throw new Error('translate broke')
    return query.forget ? undefined : `«${message}»`
  }
  const api = await serve(t, { awaited, translate }, (app) => {
    app.get('/ok', async (_, reply) => reply.success(1, { message: 'Saved' }))
    app.get('/quiet', async () => 1)
    app.get('/crash', throwing(new Error('secret')))
    app.post('/form', { schema: { body: Type.Object({ a: Type.String() }) } }, async () => 1)
  })
  t.equal((await api('/ok')).json.message, '«Saved»')
  t.equal((await api('/quiet')).json.message, '')
  t.equal((await api('/crash')).json.message, '«Internal Server Error»')
  t.equal((await api('/none')).json.message, '«Route GET:/none not found»')
  t.equal(
    (await api('/form', { json: {} })).line,
    failLine(400, '«a is required»', '[{"in":"body","path":"a","message":"«is required»"}]')
  )
  for (const path of ['/ok?break=1', '/crash?break=1', '/none?break=1']) {
    api.logs.length = 0
    t.equal((await api(path)).line, MASKED, path)
    t.equal(api.errorLogs().at(-1).msg, 'translate broke', path)
  }
  t.equal((await api('/ok?forget=1')).line, MASKED)
  t.match(api.errorLogs().at(-1).msg, "translate's result must be a string, not undefined")
})

awaitedOrNot(t, 'a handler timeout is a masked 503', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.get('/', { handlerTimeout: 10 }, () => new Promise(() => {}))
  })
  t.equal(
    (await api('/')).line,
    '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}'
  )
})

awaitedOrNot(t, 'a throw after the body has begun ends the connection', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.get('/:kind', async ({ params }, reply) => {
      await new Promise((resolve) => reply.raw.writeHead(200).write('data: 1\n\n', resolve))
      throw params.kind === 'error' ? new Error('secret') : 'secret'
    })
  })
  for (const kind of ['error', 'text']) {
    await t.rejects(api(`/${kind}`), { code: 'ECONNRESET' }, kind)
  }
  t.equal(api.errorLogs().filter(({ err }) => (err?.message ?? err) === 'secret').length, 2)
})
