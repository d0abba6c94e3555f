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
const house = (more) => ({
  name: 'house',
  success: { ok: true, '...': field.data },
  fail: failure,
  error: failure,
  ...more
})

awaitedOrNot(
  t,
  "spreading: the template's keys win, and none is written twice",
  async (t, awaited) => {
    const format = defineFormat(
      house({ success: { note: field.message.optional(), '...': field.data, ok: true } })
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
      for (const [index, [schema, sent]] of cases.entries())
        app.get(`/${index}`, schema ? responds({ 200: schema }) : {}, async () => sent)
      app.get('/escaped', async (_, reply) =>
        reply.serializer(() => ' { "\\u006fk" : 1 , "b" : 2 } ').send({})
      )
      app.get('/wrong/:json', async ({ params }, reply) => reply.success(JSON.parse(params.json)))
    })
    for (const [index, [, , text]] of cases.entries()) t.equal((await api(`/${index}`)).text, text)
    t.equal((await api('/escaped')).text, '{"b" : 2 ,"ok":true}')
    for (const [json, kind] of [
      ['[1]', 'a list'],
      ['%22a%22', 'a string'],
      ['7', 'a number or a boolean']
    ]) {
      t.equal((await api(`/wrong/${json}`)).line, '500 {"ok":false,"why":"Internal Server Error"}')
      t.hasStrict(api.errorLogs().at(-1).err, {
        code: 'FST_ENVELOPE_BAD_DATA',
        message: `The format spreads data under the key '...', so it must be an object, not ${kind}`
      })
    }
    t.strictSame(Object.keys(parse(format, cases[0][2]).data), ['__proto__', 'a', 'big'])
  }
)

t.test('details and fields of your own can be spread', async (t) => {
  const meta = { '...': field.fromReply('meta', { type: 'object' }).volatile() }
  const format = defineFormat(
    house({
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

t.test('every fact of a detail, in an item and outside one', async (t) => {
  const format = defineFormat(
    house({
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

t.test('lookup', async (t) => {
  const fail = {
    named: field.code.lookup({ 7: 'seven', a: { deep: true } }, 'other'),
    plain: field.code.lookup({ 7: 1 }),
    left: field.code.lookup({ 7: 1 }, 0).optional(),
    or: field.code.lookup({ 7: 1 }, field.statusText),
    type: field.errorType.optional()
  }
  const format = defineFormat(house({ fail }))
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
  for (const [index, [, text]] of cases.entries()) {
    const answer = await api(`/${index}`)
    t.equal(answer.text, text)
    t.ok(new Ajv().validate(formatSchema(format), answer.json))
  }
})

t.test(
  'alwaysOk sends failures with 200, and keeps the true status in the body and the log',
  async (t) => {
    const body = { status: field.status, data: field.data }
    const options = {
      format: defineFormat(house({ success: body, fail: body, error: body, alwaysOk: true })),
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
      const { status: http, headers, json } = await api(path)
      t.strictSame(
        [http, json.status, headers['cache-control'], headers.etag],
        [200, status, 'no-store', undefined],
        path
      )
      t.hasStrict(parse(options.format, json, { status: 200 }), { ok: false, status })
      if (path !== '/%zz')
        t.equal(api.logs.findLast(({ msg }) => msg === 'request completed').res.statusCode, status)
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

t.test("successType is every success's type, unless the handler names another", async (t) => {
  const api = await serve(
    t,
    { format: house({ successType: 'application/vnd.api+json' }) },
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
    t.strictSame([text, headers['content-type']], ['{"ok":true}', `application/${type}`])
  }
})

t.test('a field that the format lacks is warned of once', async (t) => {
  const warnings = watchWarnings(t)
  const format = house({ success: { data: field.data, total: field.fromReply('total', {}) } })
  const api = await serve(t, { format }, (app) =>
    app.get('/:name', async ({ params }, reply) =>
      reply.success(1, { fields: { [params.name]: 1 } })
    )
  )
  await api('/total')
  t.strictSame(warnings, [])
  for (const path of ['/totl', '/totl']) t.equal((await api(path)).text, '{"data":1,"total":null}')
  t.strictSame(warnings, ['FST_ENVELOPE_UNKNOWN_FIELD'])
})

t.test('a declaration that cannot work says where, and what to write', async (t) => {
  const inFail = (value) => house({ fail: { key: value } })
  const cases = [
    [house({ paged: { total: field.paging.total } }), 'paged must be given one field.data'],
    [house({ invalid: field.message }), 'invalid must be an object'],
    [
      house({ invalid: failure, validation: 'map' }),
      'validation must be left out beside invalid: put field.details() there'
    ],
    [
      house({ fail: { '...': field.data }, validation: 'list' }),
      'validation must be map or none where fail spreads its data'
    ],
    [house({ successType: 'text/csv' }), 'successType must be a JSON media type'],
    [house({ alwaysOk: 200 }), 'alwaysOk must be a boolean'],
    [inFail(field.paging.total), 'fail.key must be in success or paged: a failure has no paging'],
    [
      inFail(field.link('next')),
      'fail.key must be the link currentPage, prevPage, nextPage, firstPage, lastPage'
    ],
    [
      inFail(field.details({ data: field.data })),
      'fail.key must be given an item without field.data or field.details: use field.detail'
    ],
    [inFail(field.details({ at: field.detail.field })), 'fail.key.item.at must be a field or JSON'],
    [
      inFail(field.links.lookup({})),
      'fail.key must be a text, a number or a boolean to be looked up'
    ],
    [
      inFail(field.status.lookup()),
      'fail.key must be looked up in a table such as { 404: "NOT_FOUND" }'
    ],
    [
      inFail(field.status.lookup({ 404: field.message })),
      'fail.key must be looked up among constants: give a field to or()'
    ],
    [
      inFail(field.status.lookup({ 404: undefined })),
      'fail.key.lookup.404 must be a field or JSON'
    ],
    [
      inFail(field.status.asString().lookup({})),
      'fail.key must be looked up without asString: write strings in the table'
    ],
    ...[field.message, field.details(), field.dataAs('array|object'), { a: 1 }].map((value) => [
      inFail({ '...': value }),
      "fail.key['...'] must be a field that holds an object, such as field.data or field.details('lists')"
    ]),
    [
      inFail({ '...': field.links.or({}) }),
      "fail.key['...'] must be spread without or() and lookup()"
    ]
  ]
  for (const [format, text] of cases)
    t.throws(() => defineFormat(format), {
      code: 'FST_ENVELOPE_BAD_FORMAT',
      message: `Bad format: ${text}`
    })
  t.doesNotThrow(() =>
    defineFormat(
      house({
        invalid: field.details(field.detail.sentence),
        fail: { total: field.paging.total.optional() }
      })
    )
  )
})

t.test('a looked-up type with a fallback is read back', async (t) => {
  const type = field.errorType.lookup({ 'urn:gone': 'GONE' }).or(field.statusText)
  const format = defineFormat(house({ fail: { ok: false, type } }))
  t.equal(parse(format, { ok: false, type: 'GONE' }, { status: 404 }).type, 'urn:gone')
  t.equal(parse(format, { ok: false, type: 'Not Found' }, { status: 404 }).type, undefined)
})
