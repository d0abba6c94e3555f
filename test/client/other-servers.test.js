import sensible from '@fastify/sensible'
import { Type } from '@sinclair/typebox'
import { createClient, defineFormat, field, parse, readResponse } from 'fastify-envelope/client'
import errorsEnhanced from 'fastify-http-errors-enhanced'
import t from 'tap'
import { serve, start, throwing } from '../helpers/server.js'

const read = (format, body, status, type) =>
  readResponse(
    format,
    new Response(Buffer.from(typeof body === 'string' ? body : JSON.stringify(body)), {
      status,
      headers: type && { 'content-type': type }
    })
  )
const formatDetails = ({ details }) =>
  details.map((detail) => `${detail.in} ${detail.path}: ${detail.message}`)

t.test('errors from Fastify servers without this plugin are read as failures', async (t) => {
  const plugins = {
    'plain Fastify': async () => {},
    '@fastify/sensible': sensible,
    'fastify-http-errors-enhanced': errorsEnhanced
  }
  for (const [name, plugin] of Object.entries(plugins)) {
    const { origin } = await start(
      t,
      async (app) => {
        await app.register(plugin)
        app.get('/taken', async () =>
          Promise.reject(
            app.httpErrors?.conflict('Taken') ??
              Object.assign(new Error('Taken'), { statusCode: 409 })
          )
        )
        app.get('/crash', throwing(new Error('Broken')))
        app.post('/', { schema: { body: Type.Object({ a: Type.String() }) } }, async () => 1)
      },
      { forceCloseConnections: true }
    )
    for (const format of ['problem', 'jur']) {
      const api = createClient({ baseUrl: origin, format })
      const results = [
        await api.get('/taken'),
        await api.get('/none'),
        await api.post('/', { body: {} }),
        await api.get('/crash')
      ]
      t.strictSame(
        results.map(({ outcome, status, body }) => [outcome, status, body.statusCode]),
        [
          ['fail', 409, 409],
          ['fail', 404, 404],
          ['fail', 400, 400],
          ['error', 500, 500]
        ],
        `${name} read as ${format}: outcomes and statuses`
      )
      t.match(
        results[0].message,
        format === 'problem'
          ? /^Taken$/
          : /^The response is not in the jur format: body\.request must be string/,
        `${name} read as ${format}: message`
      )
    }
  }
})

t.test('a problem is recognized by its media type, or else by its members', async (t) => {
  const credit = { type: 'https://example.com/probs/credit', title: 'No credit', balance: 30 }
  const cases = [
    [credit, 200, 'application/problem+json', false],
    [{}, 200, 'Application/Problem+JSON; charset=utf-8', false],
    [credit, 200, 'application/json', true],
    [credit, 200, 'text/plain', false],
    [{ detail: 'Gone', status: 410 }, 200, undefined, false],
    [{ id: 1, status: 404 }, 200, undefined, true],
    [{ type: 'task', title: 'Read' }, 200, undefined, true],
    [null, 200, undefined, true]
  ]
  for (const [body, status, type, ok] of cases) {
    t.equal((await read('problem', body, status, type)).ok, ok, `${type} ${JSON.stringify(body)}`)
  }
  t.hasStrict(parse('problem', credit), {
    ok: false,
    status: 400,
    type: credit.type,
    message: 'No credit'
  })
  t.strictSame(parse('problem', credit).body, credit)
  t.hasStrict(parse('problem', { id: 1, status: 404 }), { ok: true, data: { id: 1, status: 404 } })
  t.hasStrict(
    await read('problem', { type: 7, title: 'Gone', status: '404', detail: {}, code: [] }, 404),
    { status: 404, message: 'Gone', code: null, type: undefined }
  )
  t.hasStrict(await read('problem', [], 404), { ok: false, code: 'data-loss', body: [] })
})

t.test("the errors member of another server's problem is read as details", async (t) => {
  const cases = [
    [
      { name: ['is required', 7, 'is short'], age: 'is odd' },
      'null name: is required',
      'null name: is short',
      'null age: is odd'
    ],
    [
      [{ field: 'name', message: 'is odd' }, 'odd', null, { message: 'nowhere' }, { field: 'a' }],
      'null name: is odd'
    ],
    [
      [
        { location: 'body.items[0].tag', message: 'is odd' },
        { location: 'tag', message: 'is odd' }
      ],
      'body items[0].tag: is odd',
      'null tag: is odd'
    ],
    [
      [
        { loc: ['query', 'a', 0], msg: 'is odd' },
        { location: 'headers', path: 'x', msg: 'is odd' }
      ],
      'querystring a.0: is odd',
      'headers x: is odd'
    ],
    [
      [
        { pointer: '#/first%20name/a%2Fb', detail: 'is odd' },
        { pointer: '#/100%', detail: 'is odd' },
        { pointer: '/a%20', detail: 'is odd' }
      ],
      'null first name.a.b: is odd',
      'null 100%: is odd',
      'null a%20: is odd'
    ],
    ['none']
  ]
  for (const [errors, ...expected] of cases) {
    t.strictSame(
      formatDetails(parse('problem', { errors }, { status: 400 })),
      expected,
      JSON.stringify(errors)
    )
  }
})

t.test('a map in the data is read as details only if the status is 400 or 422', async (t) => {
  const jsend = (data, status) => parse('jsend', { status: 'fail', data }, { status })
  t.strictSame(formatDetails(jsend({ id: 'u_3' }, 409)), [])
  t.strictSame(formatDetails(jsend({ id: 'is odd' }, 422)), ['null id: is odd'])
  t.hasStrict(jsend({ message: 'is required' }, 400), {
    message: null,
    details: [{ path: 'message' }]
  })
  t.strictSame(formatDetails(jsend({ message: 'Required', to: 'Required' }, 400)), [
    'null message: Required',
    'null to: Required'
  ])
  t.strictSame(
    [jsend({ message: 'No' }, 400).message, formatDetails(jsend({ message: 'No' }, 400))],
    ['No', []]
  )
})

t.test('values inside an .or() fallback are read', async (t) => {
  const errors = field
    .details({ field: field.detail.path, text: field.detail.message })
    .or([{ text: field.message, trace: field.fromReply('trace', {}) }])
  const fail = {
    errors,
    code: field.numericCode.or('none'),
    id: field.fromReply('id', {}).or(field.requestId),
    list: field.links.or(field.details())
  }
  const format = defineFormat({ name: 'custom', success: { data: field.data }, fail, error: fail })
  const result = parse(
    format,
    { errors: [{ text: 'No', trace: 1 }], code: 'none', id: 'req-1', list: null },
    { status: 404 }
  )
  t.strictSame(
    [result.message, result.code, result.id, result.details, result.fields],
    ['No', null, 'req-1', [], { trace: 1, id: 'req-1' }]
  )
  const list = [{ in: 'body', path: 'a', message: 'is odd' }]
  t.strictSame(
    parse(format, { errors: null, code: 7, id: null, list }, { status: 400 }).details,
    list
  )
})

t.test('an empty body is valid, except in a 200 that has a body stream', async (t) => {
  for (const status of [201, 202]) {
    t.hasStrict(await read('jur', '', status), { ok: true, status, data: null }, `empty ${status}`)
  }
  t.hasStrict(await read('jur', '', 401), { outcome: 'fail', status: 401, code: null })
  t.hasStrict(await read('jur', '', 200), { ok: false, code: 'data-loss', notModified: false })
  t.hasStrict(await readResponse('jur', new Response(null, { status: 304 })), {
    ok: true,
    data: null,
    notModified: true
  })
  t.hasStrict(await readResponse('jur', new Response(null)), { ok: true, data: null })
})

t.test('a byte-order mark overrides the charset in Content-Type', async (t) => {
  const text = '\ufeff{"status":"success","data":"é"}'
  for (const [encoding, bytes] of [
    ['UTF-16LE', Buffer.from(text, 'utf16le')],
    ['UTF-16BE', Buffer.from(text, 'utf16le').swap16()],
    ['UTF-8', Buffer.from(text)]
  ]) {
    t.equal(
      (
        await readResponse(
          'jsend',
          new Response(bytes, { headers: { 'content-type': 'application/json; charset=latin1' } })
        )
      ).data,
      'é',
      encoding
    )
  }
})

t.test('readResponse explains why a body cannot be read', async (t) => {
  const used = new Response('{}')
  await used.text()
  t.equal((await readResponse('jsend', used)).message, 'The body has already been read')
  const stream = new ReadableStream({
    start: (controller) => controller.enqueue(new Uint8Array(9)),
    cancel: throwing(new Error('stuck'))
  })
  t.match(await readResponse('jsend', new Response(stream), { limit: 8 }), {
    message: 'The body is larger than the limit of 8 bytes',
    cause: RangeError
  })
})

t.test('readResponse reads what app.inject returns', async (t) => {
  const { app } = await serve(t, {}, (app) => {
    app.get('/', async (_, reply) =>
      reply.success([1], { paging: { page: 1, pageSize: 1, total: 2 } })
    )
    app.delete('/', async (_, reply) => reply.code(204).send())
  })
  const response = await app.inject('/')
  const result = await readResponse('rjes', response)
  t.hasStrict(result, {
    ok: true,
    data: [1],
    paging: { total: 2 },
    links: { nextPage: '/?page=2' },
    body: { status: 'success' }
  })
  t.equal(result.response, response)
  for (const method of ['HEAD', 'DELETE']) {
    t.hasStrict(
      await readResponse('rjes', await app.inject({ method, url: '/' })),
      {
        ok: true,
        data: null
      },
      method
    )
  }
})
