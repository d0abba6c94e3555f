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

t.test('the built-in formats are frozen, and shared by the server and the client', async (t) => {
  t.strictSame([Object.keys(formats), client.formats === formats], [FORMATS, true])
  const parts = { formats, jur: formats.jur, 'jur.error.debug': formats.jur.error.debug }
  for (const [name, part] of Object.entries(parts)) {
    t.throws(() => Object.assign(part, { a: 1 }), TypeError, `${name} is frozen`)
  }
})

for (const name of FORMATS) {
  t.test(`${name} with an extra field is otherwise unchanged`, async (t) => {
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
    const pickResult = ({ outcome, status, data, message, code, errorCode, details, links }) => [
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
        `${sample}: body and Content-Type`
      )
      for (const parseOptions of [{ status }, {}]) {
        if (name === 'jur' && !parseOptions.status) continue
        t.strictSame(
          pickResult(client.parse(format, after.text, parseOptions)),
          pickResult(client.parse(name, before.text, parseOptions)),
          `${sample}: parsed with ${JSON.stringify(parseOptions)}`
        )
      }
    }
    // The documents should differ only in the new field, and in titles that name the format.
    const omitDifferences = (key, value) => {
      if (key === 'traceId' || key === 'title') return undefined
      if (key !== 'required' || !Array.isArray(value)) return value
      return value.filter((property) => property !== 'traceId')
    }
    t.match(JSON.stringify(documentOf(ours)), '"traceId"')
    t.equal(
      JSON.stringify(documentOf(ours), omitDifferences),
      JSON.stringify(documentOf(plain), omitDifferences)
    )
  })
}

t.test('a fromRequest function receives the masked and translated response', async (t) => {
  const body = {
    data: field.data,
    summary: field.fromRequest('summary', {}, (_, response) => response)
  }
  const format = defineFormat({
    name: 'summary',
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
  const summaryOf = async (...args) => JSON.stringify((await api(...args)).json.summary)
  t.equal(await summaryOf('/data'), '{"status":200,"details":[],"links":{}}')
  t.equal(
    await summaryOf('/page'),
    '{"status":200,"message":"Hi!","details":[],"paging":{"count":0,"hasMore":true,"hasPrevious":false,"nextCursor":"7"},"links":{"currentPage":"/page","nextPage":"/page?cursor=7","firstPage":"/page"}}'
  )
  t.equal(
    await summaryOf('/crash'),
    '{"status":500,"message":"Internal Server Error!","details":[],"links":{}}'
  )
  t.equal(
    await summaryOf('/coded'),
    '{"status":409,"message":"Taken!","code":7,"details":[],"links":{}}'
  )
  t.equal(
    await summaryOf('/invalid', { json: { user: { id: 1 } } }),
    '{"status":400,"message":"user.name is required!","details":[{"in":"body","path":"user.name","segments":["user","name"],"message":"is required!","code":"required","params":{"missingProperty":"name"}}],"links":{}}'
  )
})

const failure = { ok: false, status: field.status }
const base = { name: 'ok', success: { ok: true, data: field.data }, fail: failure, error: failure }

for (const version of ALL_VERSIONS) {
  t.test(
    `alwaysOk.except keeps its statuses, in responses and in a ${version} document`,
    async (t) => {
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
      for (const [status, httpStatus] of [
        [401, 401],
        [429, 429],
        [404, 200]
      ]) {
        const response = await api(`/${status}`)
        t.equal(
          response.line,
          `${httpStatus} {"ok":false,"status":${status}}`,
          `${status}: response`
        )
        t.ok(checkerFor(document)('/{status}', 'GET', response), `${status}: matches the document`)
        t.hasStrict(
          await client.createClient({ baseUrl: api.origin, format }).get(`/${status}`),
          {
            ok: false,
            status
          },
          `${status}: the client reads the real status`
        )
      }
      t.match(
        await rawExchange(api.origin, `GET / HTTP/1.1\r\na: ${'a'.repeat(20_000)}\r\n\r\n`),
        /^HTTP\/1.1 431/
      )
      t.match(await rawExchange(api.origin, 'nonsense\r\n\r\n'), /^HTTP\/1.1 200/)
    }
  )
}

t.test('a misused field or alwaysOk throws an error that names the fix', async (t) => {
  const declare = (fail, overrides) => defineFormat({ ...base, fail, ...overrides })
  const cases = [
    [() => `/docs/${field.status}`, /cannot be in a string or a key: use field.fromRequest$/],
    [() => ({ [field.detail.path]: 1 }), /field.fromRequest$/],
    [
      () => declare({ a: field.details('map', { b: 1 }) }),
      /fail.a must be given a style or a template, not both/
    ],
    [
      () => declare({ a: field.paging.totalPages.optional() }),
      /fail.a must be one of the fields page, .*pageCount/
    ],
    ...[{}, { except: [200] }, { except: ['429'] }].map((alwaysOk) => [
      () => declare({}, { alwaysOk }),
      /alwaysOk must be .* from 400 to 599/
    ])
  ]
  for (const [index, [misuse, message]] of cases.entries()) {
    t.throws(misuse, { code: 'FST_ENVELOPE_BAD_FORMAT', message }, `case ${index}: ${message}`)
  }
})
