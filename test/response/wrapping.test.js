import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import envelopePlugin, { envelope } from 'fastify-envelope'
import t from 'tap'
import { awaitedOrNot, responds, serve, start, User } from '../helpers/server.js'

const ok = (data) => `200 {"status":"success","message":"","data":${data}}`

class Point {
  x = 1
  get hidden() {
    return 2
  }
}

awaitedOrNot(t, 'unusual data is serialized as in plain Fastify', async (t, awaited) => {
  const cases = [
    [null, 'null'],
    [0, '0'],
    [false, 'false'],
    [[], '[]'],
    [{}, '{}'],
    [new Date(0), '"DAYTTIMEZ"'],
    [{ toJSON: () => ({ a: 1 }) }, '{"a":1}'],
    [{ toJSON: () => undefined }, 'null'],
    [new Point(), '{"x":1}'],
    [{ status: 'success', message: '', data: 1 }, '{"status":"success","message":"","data":1}'],
    [JSON.parse('{"__proto__":1}'), '{"__proto__":1}']
  ]
  const api = await serve(t, { awaited }, (app) => {
    app.get('/:index', async ({ params }) => cases[params.index][0])
  })
  for (const [index, [, text]] of cases.entries()) {
    t.equal((await api(`/${index}`)).line, ok(text), `case ${index}: ${text}`)
  }
})

awaitedOrNot(t, 'a schema filters and coerces with or without envelope()', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    const handler = async () => ({ id: '1', name: 2, password: 'secret' })
    app.get('/plain', responds({ 200: User }), handler)
    app.get('/declared', responds({ 200: envelope(User) }), handler)
    app.get('/vendor', responds({ 200: envelope(User) }), (_, reply) => {
      reply.type('application/vnd.acme+json')
      return handler()
    })
  })
  for (const path of ['/plain', '/declared', '/vendor']) {
    t.equal((await api(path)).line, ok('{"id":1,"name":"2"}'), path)
  }
  t.equal(
    (await api('/vendor')).headers['content-type'],
    'application/vnd.acme+json; charset=utf-8'
  )
})

awaitedOrNot(
  t,
  'a string is wrapped only with envelope() or reply.success()',
  async (t, awaited) => {
    const declared = responds({ 200: envelope(Type.String()) })
    const api = await serve(t, { awaited }, (app) => {
      app.get('/declared', declared, async () => 'a "b"')
      app.get('/empty', declared, async () => '')
      app.get('/coerced', responds({ '2XX': envelope(Type.Integer()) }), async () => '12')
      app.get('/html', declared, async (_, reply) => reply.type('text/html').send('<p>'))
      app.get('/other-status', declared, async (_, reply) => reply.code(202).send('later'))
      app.get('/success', async (_, reply) => reply.type('application/json').success('{}'))
      app.get('/plain', responds({ 200: Type.String() }), async () => 'text')
      app.get('/fail', responds({ 400: envelope(Type.String()) }), async (_, reply) =>
        reply.code(400).send('why')
      )
    })
    t.equal((await api('/declared')).line, ok('"a \\"b\\""'))
    t.equal((await api('/declared')).headers['content-type'], 'application/json; charset=utf-8')
    t.equal((await api('/empty')).line, ok('""'))
    t.equal((await api('/coerced')).line, ok('12'))
    t.equal((await api('/success')).line, ok('"{}"'))
    t.equal((await api('/html')).line, '200 <p>')
    t.equal((await api('/other-status')).line, '202 later')
    t.equal((await api('/plain')).line, '200 text')
    t.equal((await api('/fail')).line, '400 {"status":"fail","message":"Bad Request","data":"why"}')
  }
)

awaitedOrNot(
  t,
  'an undefined payload becomes null data if the status expects a body',
  async (t, awaited) => {
    const api = await serve(t, { awaited }, (app) => {
      app.get('/:status', async ({ params }, reply) => reply.code(params.status).send())
      app.get('/success', async (_, reply) => reply.code(203).success())
      app.get('/typed', async (_, reply) => reply.type('text/csv').send())
      app.head('/sized', async (_, reply) => reply.header('content-length', 9).send())
    })
    for (const status of [200, 201, 202]) {
      t.equal(
        (await api(`/${status}`)).line,
        `${status} {"status":"success","message":"","data":null}`,
        `status ${status}`
      )
    }
    t.equal((await api('/success')).line, '203 {"status":"success","message":"","data":null}')
    t.equal((await api('/403')).line, '403 {"status":"fail","message":"Forbidden","data":null}')
    for (const status of [203, 204, 205, 304]) {
      t.equal((await api(`/${status}`)).line, `${status} `, `status ${status}`)
    }
    t.equal((await api('/typed')).line, '200 ')
    t.equal((await api('/sized', { method: 'HEAD' })).headers['content-length'], '9')
  }
)

awaitedOrNot(
  t,
  'an object sent with a 4xx or 5xx status is split into message and data',
  async (t, awaited) => {
    const cases = [
      [{ message: 'No', id: 1 }, '"No","data":{"id":1}'],
      [{ id: 1, message: 'No' }, '"No","data":{"id":1}'],
      [
        { a: { message: ',}' }, b: ['"message"'], message: 'N"o', c: 1 },
        '"N\\"o","data":{"a":{"message":",}"},"b":["\\"message\\""],"c":1}'
      ],
      [{ message: 'No' }, '"No","data":null'],
      [{ message: '' }, '"Conflict","data":null'],
      [{ message: 7 }, '"Conflict","data":{"message":7}'],
      [{}, '"Conflict","data":{}'],
      [[1], '"Conflict","data":[1]'],
      [null, '"Conflict","data":null']
    ]
    const Strict = Type.Object({ message: Type.String(), id: Type.Integer() })
    const api = await serve(t, { awaited }, (app) => {
      const sendWithStatus = (status, body) => async (_, reply) => reply.code(status).send(body)
      app.get('/:index', async ({ params }, reply) => reply.code(409).send(cases[params.index][0]))
      app.get(
        '/required',
        responds({ 409: Strict }),
        sendWithStatus(409, { message: 'No', id: 2n ** 60n, x: 1 })
      )
      app.get(
        '/filtered',
        responds({ '4xx': envelope(User) }),
        sendWithStatus(409, { message: 'No', id: 1, name: 'A' })
      )
      app.get('/error', sendWithStatus(503, { message: 'Later', wait: 5 }))
    })
    for (const [index, [, text]] of cases.entries()) {
      t.equal(
        (await api(`/${index}`)).line,
        `409 {"status":"fail","message":${text}}`,
        `case ${index}: ${text}`
      )
    }
    t.equal(
      (await api('/required')).line,
      '409 {"status":"fail","message":"No","data":{"id":1152921504606846976}}'
    )
    t.equal(
      (await api('/filtered')).line,
      '409 {"status":"fail","message":"No","data":{"id":1,"name":"A"}}'
    )
    t.equal(
      (await api('/error')).line,
      '503 {"status":"error","message":"Later","code":"503","data":{"wait":5}}'
    )
  }
)

awaitedOrNot(t, 'a payload that is not JSON data is not wrapped', async (t, awaited) => {
  const routes = (app) => {
    const add = (path, send) => app.get(path, async (_, reply) => send(reply))
    add('/buffer', (reply) => reply.type('application/json').send(Buffer.from('{"a":1}')))
    add('/stream', (reply) => reply.type('application/json').send(Readable.from(['[1,', '2]'])))
    add('/response', () => Response.json({ a: 1 }, { status: 404 }))
    add('/events', (reply) => reply.type('text/event-stream').send(Readable.from(['data: 1\n\n'])))
    add('/download', (reply) =>
      reply.header('content-disposition', 'attachment').type('text/csv').send('a,b')
    )
    add('/lines', (reply) => reply.type('application/x-ndjson').send({ a: 1 }))
    add('/serialized', (reply) => reply.type('application/json').send('{"a":1}'))
    add('/serialized-fail', (reply) => reply.code(400).type('application/json').send('{"a":1}'))
    add('/redirect', (reply) => reply.redirect('/elsewhere'))
    add('/choices', (reply) => reply.code(300).send({ a: 1 }))
    add('/no-content', (reply) => reply.code(204).send({ a: 1 }))
    add('/hijacked', (reply) => void reply.hijack().raw.end('{"a":1}'))
    app.get('/hidden', { schema: { hide: true } }, async () => ({ a: 1 }))
  }
  const [api, plainApi] = [await serve(t, { awaited }, routes), await start(t, routes)]
  const paths =
    'buffer stream response events download lines serialized serialized-fail redirect choices no-content hijacked hidden'
  for (const path of paths.split(' ')) {
    const [withPlugin, withoutPlugin] = [await api(`/${path}`), await plainApi(`/${path}`)]
    t.equal(withPlugin.line, withoutPlugin.line, `${path}: status and body`)
    t.strictSame(
      { ...withPlugin.headers, date: '' },
      { ...withoutPlugin.headers, date: '' },
      `${path}: headers`
    )
  }
})

awaitedOrNot(t, 'a hidden route that uses envelope() is wrapped', async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.get(
      '/',
      { schema: { hide: true, response: { 200: envelope(Type.Integer()) } } },
      async () => 1
    )
  })
  t.equal((await api('/')).line, ok('1'))
})

awaitedOrNot(t, "HEAD has GET's headers and no body", async (t, awaited) => {
  const api = await serve(t, { awaited, format: 'jarspec' }, (app) => {
    app.get('/user', responds({ 200: envelope(User) }), async () => ({ id: 1, name: 'Å', x: 1 }))
    app.get('/nothing', async () => {})
    app.get('/fail', async (_, reply) => reply.fail('No'))
  })
  for (const path of ['/user', '/nothing', '/fail']) {
    const [get, head] = [await api(path), await api(path, { method: 'HEAD' })]
    t.equal(head.line, `${get.status} `, `${path}: status and body`)
    t.strictSame({ ...head.headers, date: '' }, { ...get.headers, date: '' }, `${path}: headers`)
  }
})

t.test('reply.fail() accepts a Jarspec status name', async (t) => {
  const api = await serve(t, { format: 'jarspec' }, (app) => {
    app.get('/', async (_, reply) => reply.fail('No', { status: 'out-of-range' }))
  })
  t.hasStrict((await api('/')).json, { status: 'out-of-range', code: 400 })
})

t.test('reply.success() keeps the status and the links already set', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.get('/linked', async (_, reply) =>
      reply
        .header('link', ['</a.css>; rel=preload'])
        .type('text/html')
        .success({}, { links: { lastPage: '/9', prevPage: null } })
    )
    app.get('/no-links', async (_, reply) =>
      reply.type('application/json').success(1, { links: {} })
    )
    app.get('/no-content', async (_, reply) =>
      reply.code(204).success(1, { message: 'Gone', location: '/x' })
    )
  })
  const linked = await api('/linked')
  t.equal(linked.line, ok('{}'))
  t.equal(linked.headers.link, '</a.css>; rel=preload, </9>; rel="last"')
  t.equal((await api('/no-links')).headers.link, undefined)
  const empty = await api('/no-content')
  t.strictSame([empty.line, empty.headers.location], ['204 ', '/x'])
})

t.test('an earlier onSend hook can remove the data, or the whole body', async (t) => {
  const api = await start(t, async (app) => {
    app.addHook('onSend', async ({ query }, reply) => {
      if (query.untyped) reply.removeHeader('content-type')
      return ''
    })
    await app.register(envelopePlugin, { format: 'jsend' })
    app.get('/', async () => ({ id: 7 }))
  })
  t.equal((await api('/')).line, '200 {"status":"success","data":null}')
  t.equal((await api('/?untyped=1')).line, '200 ')
})
