import { Type } from '@sinclair/typebox'
import Ajv from 'ajv'
import { defineFormat, EnvelopeError, field, formatSchema } from 'fastify-envelope'
import * as client from 'fastify-envelope/client'
import t from 'tap'
import { acme, SAMPLES, sampleRoutes } from '../../helpers/sample-api.js'
import { serve } from '../../helpers/server.js'

const same = (template, more) => ({
  name: 'house',
  success: template,
  fail: template,
  error: template,
  ...more
})

t.test('a house format is written, with fields of its own', async (t) => {
  const api = await serve(t, { format: acme }, (app) => {
    sampleRoutes(app)
    app.get('/counted', async (_, reply) =>
      reply.success([], { message: 'Hi', fields: { total: 0 } })
    )
  })
  t.equal(
    (await api('/object')).line,
    '200 {"ok":true,"result":{"id":7,"name":"Ada"},"meta":{"took":T,"trace":null}}'
  )
  t.equal(
    (await api('/counted', { headers: { 'x-trace': 'a"b' } })).line,
    '200 {"ok":true,"note":"Hi","result":[],"meta":{"took":T,"trace":"a\\"b","total":0}}'
  )
  t.equal(
    (await api('/taken')).line,
    '409 {"ok":false,"errors":[{"reason":"Taken","code":1200}],"result":{"id":3}}'
  )
  t.equal(
    (await api('/crash')).line,
    '500 {"ok":false,"errors":[{"reason":"Internal Server Error","code":null}]}'
  )

  const isValid = new Ajv().compile(formatSchema(acme))
  for (const [name, , options] of SAMPLES)
    t.ok(isValid((await api(`/${name}`, options)).json), name)
  t.notOk(isValid({ ok: true, result: 1, meta: { took: 1, trace: 7 } }))
})

t.test('every field and modifier is written and described', async (t) => {
  const format = defineFormat(
    same(
      {
        code: field.numericCode.asString().optional(),
        'we"ird\u2028': ['`+1', null, [], {}],
        method: field.method(),
        status: [field.statusName, field.statusText],
        extra: {
          links: field.links.optional(),
          wait: field.fromReply('wait', { type: 'integer' }).optional()
        },
        quoted: field.numericCode.asString(),
        details: field.details().or([]),
        path: field.path,
        data: field.dataAs('array').or([])
      },
      { validation: 'none' }
    )
  )
  const api = await serve(t, { format }, (app) => {
    sampleRoutes(app)
    app.get('/wait', () =>
      Promise.reject(new EnvelopeError(429, 'Wait', { code: 5, fields: { wait: 9 } }))
    )
  })
  const constants = '"we\\"ird\u2028":["`+1",null,[],{}]'
  t.equal(
    (await api('/nothing?a')).text,
    `{${constants},"method":"get","status":["ok","Accepted"],"extra":{},"quoted":null,"details":[],"path":"/nothing","data":[]}`
  )
  t.equal(
    (await api('/wait')).text,
    `{"code":"5",${constants},"method":"get","status":["resource-exhausted","Too Many Requests"],"extra":{"wait":9},"quoted":"5","details":[],"path":"/wait","data":[]}`
  )
  const isValid = new Ajv().compile(formatSchema(format))
  for (const [name, , options] of SAMPLES)
    t.ok(isValid((await api(`/${name}`, options)).json), name)
})

t.test('a field that throws gives a masked 500 without it', async (t) => {
  const user = field.fromRequest('user', Type.String(), (request) => request.user.name)
  const format = defineFormat(same({ user, message: field.message, data: field.data }))
  const api = await serve(t, { format }, (app) => app.get('/', async () => 1))
  t.equal((await api('/')).line, '500 {"user":null,"message":"Internal Server Error","data":null}')
  t.match(api.errorLogs(), [{ err: { type: 'TypeError' } }])
})

t.test('a faulty declaration fails at once and names the key', async (t) => {
  const data = field.data
  const withKey = (value) => same({ data, meta: { key: value } })
  const circular = { data }
  circular.again = circular
  const forReaders = [
    [undefined, 'name must be a string'],
    [same({ data }, { error: undefined }), 'error must be an object'],
    [same({ ok: true }), 'success must be given one field.data'],
    [same({ data }, { fail: { data, more: [data] } }), 'fail must be given one field.data'],
    [same(circular), 'success.again must be free of cycles'],
    ...[field.elapsed, field.mesage, Number.NaN, new Date(), 1n].map((value) => [
      withKey(value),
      'success.meta.key must be a field or JSON'
    ]),
    ...[field.elapsed('min'), field.issuedAt()].map((value) => [
      withKey(value),
      'success.meta.key must be in us, ms or s'
    ])
  ]
  const forWriters = [
    [
      same({ data }, { failure: {} }),
      'failure must be one of name, success, fail, error, validation, failureType, challenge, paged, invalid, successType, alwaysOk'
    ],
    [same({ data }, { validation: 'table' }), 'validation must be list, map, pointers or none'],
    [same({ data }, { failureType: 'text/html' }), 'failureType must be a JSON media type'],
    [same({ data }, { challenge: 'Bearer' }), 'challenge must be a boolean'],
    [same(data), 'fail must be an object'],
    [same({ data: field.dataAs('list') }), 'success.data must be array or array|object'],
    [withKey([field.code.optional()]), "success.meta.key.0 must be an object's key to be optional"],
    ...[
      [field.code.optional().or(0), 'optional or given a fallback, not both'],
      [field.message.asString(), 'a number to be written as a string'],
      [field.codeOrStatus(0), 'signed 1 or -1'],
      [field.details('table'), 'list, map or pointers, lists, or a template for each detail'],
      [field.method(['get']), 'given get and post among its methods'],
      [field.fromReply('total'), 'given a name and a schema'],
      [field.fromRequest('id', {}, 'id'), 'computed by a function'],
      [field.code.or([data]), 'given a fallback without data']
    ].map(([value, text]) => [withKey(value), `success.meta.key must be ${text}`])
  ]
  const faultOf = (define, format) => {
    try {
      define(format)
    } catch ({ code, message }) {
      return `${code} ${message}`
    }
  }
  for (const [format, text] of [...forReaders, ...forWriters]) {
    t.equal(faultOf(defineFormat, format), `FST_ENVELOPE_BAD_FORMAT Bad format: ${text}`)
  }
  t.equal(client.defineFormat, defineFormat)
})
