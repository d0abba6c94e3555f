import { Type } from '@sinclair/typebox'
import Ajv from 'ajv'
import { defineFormat, EnvelopeError, field, formatSchema } from 'fastify-envelope'
import * as client from 'fastify-envelope/client'
import t from 'tap'
import { acme, SAMPLES, sampleRoutes } from '../../helpers/sample-api.js'
import { serve } from '../../helpers/server.js'

/** Returns a format that uses the same template for every outcome. */
const formatWith = (template, overrides) => ({
  name: 'custom',
  success: template,
  fail: template,
  error: template,
  ...overrides
})

t.test('a custom format is written with its custom fields', async (t) => {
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
  for (const [name, , options] of SAMPLES) {
    t.ok(isValid((await api(`/${name}`, options)).json), name)
  }
  t.notOk(isValid({ ok: true, result: 1, meta: { took: 1, trace: 7 } }))
})

t.test('fields and modifiers are written, and the bodies match the JSON Schema', async (t) => {
  const format = defineFormat(
    formatWith(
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
  for (const [name, , options] of SAMPLES) {
    t.ok(isValid((await api(`/${name}`, options)).json), name)
  }
})

t.test('a custom field that throws gives a masked 500 in which the field is null', async (t) => {
  const user = field.fromRequest('user', Type.String(), (request) => request.user.name)
  const format = defineFormat(formatWith({ user, message: field.message, data: field.data }))
  const api = await serve(t, { format }, (app) => app.get('/', async () => 1))
  t.equal((await api('/')).line, '500 {"user":null,"message":"Internal Server Error","data":null}')
  t.match(api.errorLogs(), [{ err: { type: 'TypeError' } }])
})

t.test('defineFormat throws on an invalid format and names the key', async (t) => {
  const data = field.data
  const withKey = (value) => formatWith({ data, meta: { key: value } })
  const circular = { data }
  circular.again = circular
  const cases = [
    [undefined, 'name must be a string'],
    [formatWith({ data }, { error: undefined }), 'error must be an object'],
    [formatWith({ ok: true }), 'success needs field.data'],
    [
      formatWith({ data }, { fail: { data, more: [data] } }),
      'fail cannot have field.data more than once'
    ],
    [formatWith(circular), 'success.again is a circular reference'],
    ...[field.elapsed, field.mesage, Number.NaN, new Date(), 1n].map((value) => [
      withKey(value),
      'success.meta.key must be a field or JSON'
    ]),
    ...[field.elapsed('min'), field.issuedAt()].map((value) => [
      withKey(value),
      'success.meta.key needs the unit us, ms or s'
    ]),
    [
      formatWith({ data }, { failure: {} }),
      'failure is not one of the keys name, success, fail, error, validation, failureType, challenge, paged, invalid, successType, alwaysOk'
    ],
    [
      formatWith({ data }, { validation: 'table' }),
      'validation must be list, map, pointers or none'
    ],
    [formatWith({ data }, { failureType: 'text/html' }), 'failureType must be a JSON media type'],
    [formatWith({ data }, { challenge: 'Bearer' }), 'challenge must be a boolean'],
    [formatWith(data), 'fail must be an object'],
    [
      formatWith({ data: field.dataAs('list') }),
      'success.data needs the shape array or array|object'
    ],
    [
      withKey([field.code.optional()]),
      'success.meta.key.0 cannot use optional(): it is not a property'
    ],
    ...[
      [field.code.optional().or(0), 'cannot use both optional() and or()'],
      [field.message.asString(), 'cannot use asString(): it is not a number'],
      [field.codeOrStatus(0), 'needs the sign 1 or -1'],
      [field.details('table'), 'needs a template or one of the styles list, map, lists, pointers'],
      [field.method(['get']), 'needs get and post in its methods'],
      [field.fromReply('total'), 'needs a name and a schema'],
      [field.fromRequest('id', {}, 'id'), 'needs a function to compute its value'],
      [field.code.or([data]), 'cannot have field.data in its fallback']
    ].map(([value, text]) => [withKey(value), `success.meta.key ${text}`])
  ]
  const errorOf = (format) => {
    try {
      defineFormat(format)
    } catch ({ code, message }) {
      return `${code} ${message}`
    }
  }
  for (const [format, text] of cases) {
    t.equal(errorOf(format), `FST_ENVELOPE_BAD_FORMAT Bad format: ${text}`, text)
  }
  t.equal(client.defineFormat, defineFormat)
})
