import { Type } from '@sinclair/typebox'
import Ajv from 'ajv'
import {
  defineFormat,
  EnvelopeError,
  envelope,
  field,
  formatSchema,
  serverOptions
} from 'fastify-envelope'
import { parse } from 'fastify-envelope/client'
import t from 'tap'
import {
  awaitedOrNot,
  rawExchange,
  responds,
  serve,
  throwing,
  watchWarnings
} from '../../helpers/server.js'

const failure = { ok: false, why: field.message }
const customFormat = (overrides) => ({
  name: 'custom',
  success: { ok: true, '...': field.data },
  fail: failure,
  error: failure,
  ...overrides
})

awaitedOrNot(
  t,
  'spread data loses the keys that the template has, so no key is written twice',
  async (t, awaited) => {
    const format = defineFormat(
      customFormat({ success: { note: field.message.optional(), '...': field.data, ok: true } })
    )
    const data = JSON.parse('{"ok":"user","note":1,"__proto__":2,"a":{"ok":3},"big":4}')
    const properties = {
      ok: Type.String(),
      a: Type.Object({ ok: Type.Integer() }),
      big: Type.Integer()
    }
    const cases = [
      [undefined, data, '{"__proto__":2,"a":{"ok":3},"big":4,"ok":true}'],
      [
        envelope(Type.Object(properties)),
        { ...data, big: 2n ** 60n },
        '{"a":{"ok":3},"big":1152921504606846976,"ok":true}'
      ],
      [{ type: 'object', properties }, data, '{"a":{"ok":3},"big":4,"ok":true}'],
      [Type.Object({ a: properties.a }), data, '{"a":{"ok":3},"ok":true}'],
      [
        Type.Object({}, { additionalProperties: true }),
        data,
        '{"__proto__":2,"a":{"ok":3},"big":4,"ok":true}'
      ],
      [undefined, { ok: 1 }, '{"ok":true}'],
      [undefined, {}, '{"ok":true}'],
      [undefined, null, '{"ok":true}']
    ]
    const api = await serve(t, { format, awaited }, (app) => {
      for (const [index, [schema, sent]] of cases.entries()) {
        app.get(`/${index}`, schema ? responds({ 200: schema }) : {}, async () => sent)
      }
      app.get('/escaped', async (_, reply) =>
        reply.serializer(() => ' { "\\u006fk" : 1 , "b" : 2 } ').send({})
      )
      app.get('/wrong/:json', async ({ params }, reply) => reply.success(JSON.parse(params.json)))
    })
    for (const [index, [, , text]] of cases.entries()) {
      t.equal((await api(`/${index}`)).text, text, `case ${index}: ${text}`)
    }
    t.equal((await api('/escaped')).text, '{"b" : 2 ,"ok":true}')
    for (const [json, kind] of [
      ['[1]', 'a list'],
      ['%22a%22', 'a string'],
      ['7', 'a number or a boolean']
    ]) {
      t.equal(
        (await api(`/wrong/${json}`)).line,
        '500 {"ok":false,"why":"Internal Server Error"}',
        `${kind} gives a masked 500`
      )
      t.hasStrict(
        api.errorLogs().at(-1).err,
        {
          code: 'FST_ENVELOPE_BAD_DATA',
          message: `The format spreads data under the key '...', so the value must be an object, not ${kind}`
        },
        `${kind} is logged`
      )
    }
    t.strictSame(Object.keys(parse(format, cases[0][2]).data), ['__proto__', 'a', 'big'])
  }
)

t.test('details and custom fields can be spread', async (t) => {
  const meta = { '...': field.fromReply('meta', { type: 'object' }).volatile() }
  const format = defineFormat(
    customFormat({
      success: { data: field.data, meta },
      invalid: { ok: false, '...': field.details('lists') }
    })
  )
  const details = ['ok', '__proto__', 'a', 'a', ''].map((path, index) => ({
    path,
    message: `m${index}`
  }))
  let counter = 0
  const api = await serve(t, { format, etag: true }, (app) => {
    app.get('/', async (_, reply) => reply.fail('No', { details }))
    app.get('/meta', async (_, reply) => reply.success(1, { fields: { meta: { n: ++counter } } }))
    app.get('/none', async () => 1)
  })
  t.equal((await api('/')).text, '{"ok":false,"__proto__":["m1"],"a":["m2","m3"],"body":["m4"]}')
  const { text, headers } = await api('/meta')
  t.equal(text, '{"data":1,"meta":{"n":1}}')
  t.equal((await api('/meta')).headers.etag, headers.etag)
  t.equal((await api('/none')).text, '{"data":1,"meta":{}}')
})

t.test('field.detail has every part of a detail, inside and outside field.details()', async (t) => {
  const format = defineFormat(
    customFormat({
      fail: { first: field.detail.path },
      invalid: {
        first: field.detail.location,
        all: field.details({ ...field.detail, at: field.status })
      }
    })
  )
  const details = [
    { path: 'a b.c/#', message: 'is odd', in: 'querystring', code: 'odd', params: { n: 1 } },
    { path: 'k'.repeat(200).concat('.').repeat(3), message: 'Long' }
  ]
  const api = await serve(t, { format }, (app) =>
    app.get('/', async (_, reply) => reply.fail('No', { details }))
  )
  const { json } = await api('/')
  t.strictSame(json.first, ['querystring', 'a b', 'c/#'])
  t.strictSame(json.all[0], {
    in: 'querystring',
    path: 'a b.c/#',
    pointer: '/a b/c~1#',
    fragment: '#/a%20b/c~1%23',
    segments: ['a b', 'c/#'],
    location: ['querystring', 'a b', 'c/#'],
    message: 'is odd',
    sentence: 'a b.c/# is odd',
    code: 'odd',
    params: { n: 1 },
    at: 400
  })
  t.hasStrict(json.all[1], { code: null, params: null })
  t.strictSame(json.all[1].segments, ['k'.repeat(200), `${'k'.repeat(54)}…`])
  t.ok(new Ajv().validate(formatSchema(format), json))
  t.strictSame(parse(format, json, { status: 400 }).details[0], details[0])
  t.equal((await api('/none')).text, '{"first":null}')
})

t.test('lookup() writes the entry for the value, or the fallback', async (t) => {
  const fail = {
    named: field.code.lookup({ 7: 'seven', a: { deep: true } }, 'other'),
    plain: field.code.lookup({ 7: 1 }),
    left: field.code.lookup({ 7: 1 }, 0).optional(),
    or: field.code.lookup({ 7: 1 }, field.statusText),
    type: field.errorType.optional()
  }
  const format = defineFormat(customFormat({ fail }))
  const cases = [
    [7, '{"named":"seven","plain":1,"left":1,"or":1}'],
    ['a', '{"named":{"deep":true},"plain":null,"left":0,"or":"Bad Request"}'],
    ['constructor', '{"named":"other","plain":null,"left":0,"or":"Bad Request"}'],
    [undefined, '{"named":"other","plain":null,"or":"Bad Request"}']
  ]
  const api = await serve(t, { format }, (app) =>
    app.get('/:index', async ({ params }, reply) =>
      reply.fail('No', { code: cases[params.index][0] })
    )
  )
  for (const [index, [code, text]] of cases.entries()) {
    const response = await api(`/${index}`)
    t.equal(response.text, text, `code ${code}: body`)
    t.ok(
      new Ajv().validate(formatSchema(format), response.json),
      `code ${code}: matches the schema`
    )
  }
})

t.test(
  'alwaysOk sends failures with 200, and keeps the real status in the body and the log',
  async (t) => {
    const body = { status: field.status, data: field.data }
    const options = {
      format: defineFormat(
        customFormat({ success: body, fail: body, error: body, alwaysOk: true })
      ),
      etag: true
    }
    const api = await serve(
      t,
      options,
      (app) => {
        app.get('/ok', async () => 1)
        app.get('/crash', throwing(new Error('secret')))
        app.get(
          '/thrown',
          throwing(new EnvelopeError(429, 'Wait', { headers: { 'cache-control': 'max-age=9' } }))
        )
        app.get('/object', async (_, reply) => reply.code(409).send({ a: 1 }))
        app.get('/hook', { onSend: throwing(new Error('secret')) }, async () => 1)
        app.get('/out', { config: { envelope: false } }, throwing(new Error('plain')))
      },
      serverOptions(options)
    )
    for (const [path, status] of [
      ['/crash', 500],
      ['/thrown', 429],
      ['/object', 409],
      ['/none', 404],
      ['/hook', 500],
      ['/%zz', 400]
    ]) {
      const { status: httpStatus, headers, json } = await api(path)
      t.strictSame(
        [httpStatus, json.status, headers['cache-control'], headers.etag],
        [200, status, 'no-store', undefined],
        path
      )
      t.hasStrict(
        parse(options.format, json, { status: 200 }),
        { ok: false, status },
        `${path}: the client reads the real status`
      )
      if (path !== '/%zz') {
        const { res } = api.logs.findLast(({ msg }) => msg === 'request completed')
        t.equal(res.statusCode, status, `${path}: the log has the real status`)
      }
    }
    t.equal((await api.app.inject('/crash')).statusCode, 200)
    t.equal((await api('/ok')).headers['cache-control'], undefined)
    t.equal((await api('/out')).status, 500)
    t.match(
      await rawExchange(api.origin, 'NOT HTTP\r\n\r\n'),
      /^HTTP\/1.1 200 OK\r\nCache-Control: no-store\r\n.*"status":400/s
    )
  }
)

t.test('successType is the Content-Type of a success, unless the handler sets one', async (t) => {
  const api = await serve(
    t,
    { format: customFormat({ successType: 'application/vnd.api+json' }) },
    (app) => {
      app.get('/plain', async () => ({}))
      app.get('/created', async (_, reply) => reply.code(201).send())
      app.get('/:type', async ({ params }, reply) =>
        reply.type(`application/${params.type}`).send({})
      )
    }
  )
  const types = {
    '/plain': 'vnd.api+json',
    '/created': 'vnd.api+json',
    '/vnd.api+json': 'vnd.api+json',
    '/vnd.a+json': 'vnd.a+json; charset=utf-8'
  }
  for (const [path, type] of Object.entries(types)) {
    const { text, headers } = await api(path)
    t.strictSame([text, headers['content-type']], ['{"ok":true}', `application/${type}`], path)
  }
})

t.test('passing a field that the format does not have warns once', async (t) => {
  const warnings = watchWarnings(t)
  const format = customFormat({
    success: { data: field.data, total: field.fromReply('total', {}) }
  })
  const api = await serve(t, { format }, (app) =>
    app.get('/:name', async ({ params }, reply) =>
      reply.success(1, { fields: { [params.name]: 1 } })
    )
  )
  await api('/total')
  t.strictSame(warnings, [])
  for (const attempt of [1, 2]) {
    t.equal((await api('/totl')).text, '{"data":1,"total":null}', `request ${attempt}`)
  }
  t.strictSame(warnings, ['FST_ENVELOPE_UNKNOWN_FIELD'])
})

t.test('the error for an invalid format names the key and the fix', async (t) => {
  const inFail = (value) => customFormat({ fail: { key: value } })
  const cases = [
    [customFormat({ paged: { total: field.paging.total } }), 'paged needs field.data'],
    [customFormat({ invalid: field.message }), 'invalid must be an object'],
    [
      customFormat({ invalid: failure, validation: 'map' }),
      'a format cannot have both validation and invalid: use field.details() in invalid'
    ],
    [
      customFormat({ fail: { '...': field.data }, validation: 'list' }),
      'validation must be map or none if fail spreads its data'
    ],
    [customFormat({ successType: 'text/csv' }), 'successType must be a JSON media type'],
    [customFormat({ alwaysOk: 200 }), 'alwaysOk must be a boolean'],
    [inFail(field.paging.total), 'fail.key must be in success or paged: a failure has no paging'],
    [
      inFail(field.link('next')),
      'fail.key needs one of the links currentPage, prevPage, nextPage, firstPage, lastPage'
    ],
    [
      inFail(field.details({ data: field.data })),
      'fail.key cannot have field.data or field.details in its template: use field.detail'
    ],
    [
      inFail(field.details({ at: field.detail.field })),
      'fail.key.item.at must be one of the fields in, path, pointer, fragment, segments, location, message, sentence, code, params'
    ],
    [inFail(field.links.lookup({})), 'fail.key cannot use lookup() on an object or an array'],
    [inFail(field.status.lookup()), 'fail.key needs a lookup table, such as { 404: "NOT_FOUND" }'],
    [
      inFail(field.status.lookup({ 404: field.message })),
      'fail.key cannot have a field in its lookup table: use or()'
    ],
    [
      inFail(field.status.lookup({ 404: undefined })),
      'fail.key.lookup.404 must be a field or JSON'
    ],
    [
      inFail(field.status.asString().lookup({})),
      'fail.key cannot use both lookup() and asString(): put strings in the table'
    ],
    ...[field.message, field.details(), field.dataAs('array|object'), { a: 1 }].map((value) => [
      inFail({ '...': value }),
      "fail.key['...'] must be a field whose value is an object, such as field.data"
    ]),
    [inFail({ '...': field.links.or({}) }), "fail.key['...'] cannot use or() or lookup()"]
  ]
  for (const [format, text] of cases) {
    t.throws(
      () => defineFormat(format),
      {
        code: 'FST_ENVELOPE_BAD_FORMAT',
        message: `Bad format: ${text}`
      },
      text
    )
  }
  t.doesNotThrow(() =>
    defineFormat(
      customFormat({
        invalid: field.details(field.detail.sentence),
        fail: { total: field.paging.total.optional() }
      })
    )
  )
})

t.test('the client reverses lookup() on errorType, and ignores the fallback', async (t) => {
  const type = field.errorType.lookup({ 'urn:gone': 'GONE' }).or(field.statusText)
  const format = defineFormat(customFormat({ fail: { ok: false, type } }))
  t.equal(parse(format, { ok: false, type: 'GONE' }, { status: 404 }).type, 'urn:gone')
  t.equal(parse(format, { ok: false, type: 'Not Found' }, { status: 404 }).type, undefined)
})
