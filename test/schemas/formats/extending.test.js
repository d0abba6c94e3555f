import { defineFormat, EnvelopeError, field, formats, serverOptions } from 'fastify-envelope'
import * as client from 'fastify-envelope/client'
import t from 'tap'
import { EXPECTED } from '../../helpers/expected-bodies.js'
import {
  ALL_VERSIONS,
  checkerFor,
  documentOf,
  faultsOf,
  serveDocumented
} from '../../helpers/openapi.js'
import { SAMPLES, sampleRoutes } from '../../helpers/sample-api.js'
import {
  FORMATS,
  rawExchange,
  responds,
  serve,
  throwing,
  timeless,
  User
} from '../../helpers/server.js'

t.test('the built-in declarations are frozen, and the same at both ends', async (t) => {
  t.strictSame([Object.keys(formats), client.formats === formats], [FORMATS, true])
  for (const part of [formats, formats.jur, formats.jur.error.debug])
    t.throws(() => Object.assign(part, { a: 1 }), TypeError)
})

for (const name of FORMATS) {
  t.test(`${name} with one more field is like the original in every other way`, async (t) => {
    const original = formats[name]
    const format = defineFormat({
      ...original,
      name: 'ours',
      error: { ...original.error, traceId: field.requestId }
    })
    const [plain, ours] = [
      await serveDocumented(t, { format: name }, sampleRoutes),
      await serveDocumented(t, { format }, sampleRoutes)
    ]
    const told = ({ outcome, status, data, message, code, errorCode, details, links }) => [
      outcome,
      status,
      data,
      message,
      code,
      errorCode,
      details,
      links
    ]
    for (const [sample, status, options] of SAMPLES) {
      const [before, after] = [
        await plain(`/${sample}`, options),
        await ours(`/${sample}`, options)
      ]
      const expected = EXPECTED[name][sample].replace(
        /}$/,
        status >= 500 ? ',"traceId":"req-1"}' : '}'
      )
      t.strictSame(
        [timeless(after.text), after.headers['content-type']],
        [expected, before.headers['content-type']],
        sample
      )
      for (const known of [{ status }, {}]) {
        if (name === 'jur' && !known.status) continue
        t.strictSame(
          told(client.parse(format, after.text, known)),
          told(client.parse(name, before.text, known)),
          sample
        )
      }
    }
    const withoutNews = (key, value) =>
      ['traceId', 'title'].includes(key)
        ? undefined
        : key === 'required' && Array.isArray(value)
          ? value.filter((one) => one !== 'traceId')
          : value
    t.match(JSON.stringify(documentOf(ours)), '"traceId"')
    t.equal(
      JSON.stringify(documentOf(ours), withoutNews),
      JSON.stringify(documentOf(plain), withoutNews)
    )
  })
}

t.test('a function of the format is shown the answer as the client is told it', async (t) => {
  const body = { data: field.data, told: field.fromRequest('told', {}, (_, answer) => answer) }
  const format = defineFormat({
    name: 'told',
    success: body,
    fail: body,
    error: body,
    validation: 'none'
  })
  const api = await serve(t, { format, translate: (message) => `${message}!` }, (app) => {
    app.get('/data', async () => 1)
    app.get('/page', (_, reply) => reply.success([], { message: 'Hi', paging: { nextCursor: 7 } }))
    app.get(
      '/crash',
      throwing(Object.assign(new Error('secret'), { code: 'secret', details: ['secret'] }))
    )
    app.post(
      '/invalid',
      { schema: { body: { type: 'object', properties: { user: User } } } },
      async () => 1
    )
    app.get('/coded', throwing(new EnvelopeError(409, 'Taken', { code: 7, cause: 'secret' })))
  })
  const told = async (...all) => JSON.stringify((await api(...all)).json.told)
  t.equal(await told('/data'), '{"status":200,"details":[],"links":{}}')
  t.equal(
    await told('/page'),
    '{"status":200,"message":"Hi!","details":[],"paging":{"count":0,"hasMore":true,"hasPrevious":false,"nextCursor":"7"},"links":{"currentPage":"/page","nextPage":"/page?cursor=7","firstPage":"/page"}}'
  )
  t.equal(
    await told('/crash'),
    '{"status":500,"message":"Internal Server Error!","details":[],"links":{}}'
  )
  t.equal(
    await told('/coded'),
    '{"status":409,"message":"Taken!","code":7,"details":[],"links":{}}'
  )
  t.equal(
    await told('/invalid', { json: { user: { id: 1 } } }),
    '{"status":400,"message":"user.name is required!","details":[{"in":"body","path":"user.name","segments":["user","name"],"message":"is required!","code":"required","params":{"missingProperty":"name"}}],"links":{}}'
  )
})

const failure = { ok: false, status: field.status }
const base = { name: 'ok', success: { ok: true, data: field.data }, fail: failure, error: failure }

for (const version of ALL_VERSIONS) {
  t.test(`alwaysOk keeps the statuses in except, also in a ${version} document`, async (t) => {
    const format = defineFormat({ ...base, alwaysOk: { except: [401, 429, 431] } })
    const api = await serveDocumented(
      t,
      { format, version },
      (app) =>
        app.get('/:status', responds({ 200: User, 401: User }), ({ params }, reply) =>
          reply.fail('No', { status: +params.status })
        ),
      serverOptions({ format })
    )
    const document = documentOf(api)
    t.equal(await faultsOf(document), undefined)
    t.strictSame(Object.keys(document.paths['/{status}'].get.responses), [
      '200',
      '401',
      '429',
      '431'
    ])
    for (const [status, sent] of [
      [401, 401],
      [429, 429],
      [404, 200]
    ]) {
      const answer = await api(`/${status}`)
      t.equal(answer.line, `${sent} {"ok":false,"status":${status}}`)
      t.ok(checkerFor(document)('/{status}', 'GET', answer))
      t.hasStrict(await client.createClient({ baseUrl: api.origin, format }).get(`/${status}`), {
        ok: false,
        status
      })
    }
    t.match(
      await rawExchange(api.origin, `GET / HTTP/1.1\r\na: ${'a'.repeat(20_000)}\r\n\r\n`),
      /^HTTP\/1.1 431/
    )
    t.match(await rawExchange(api.origin, 'nonsense\r\n\r\n'), /^HTTP\/1.1 200/)
  })
}

t.test('what a field cannot do is refused at once, with what to write instead', async (t) => {
  const declare = (fail, more) => defineFormat({ ...base, fail, ...more })
  const cases = [
    [
      () => `/docs/${field.status}`,
      /not in a text or a key: compute those with field.fromRequest$/
    ],
    [() => ({ [field.detail.path]: 1 }), /field.fromRequest$/],
    [
      () => declare({ a: field.details('map', { b: 1 }) }),
      /fail.a must be given a style or a template, not both/
    ],
    [
      () => declare({ a: field.paging.totalPages.optional() }),
      /fail.a .* no such fact: write one of page, .*pageCount/
    ],
    ...[{}, { except: [200] }, { except: ['429'] }].map((alwaysOk) => [
      () => declare({}, { alwaysOk }),
      /alwaysOk must be .* from 400 to 599/
    ])
  ]
  for (const [make, message] of cases) t.throws(make, { code: 'FST_ENVELOPE_BAD_FORMAT', message })
})
