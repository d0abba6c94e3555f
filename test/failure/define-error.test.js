import { Type } from '@sinclair/typebox'
import Ajv from 'ajv'
import {
  defineError,
  defineFormat,
  EnvelopeError,
  envelope,
  failures,
  field,
  formatSchema
} from 'fastify-envelope'
import { serializerCompiler } from 'fastify-type-provider-zod'
import createError from 'http-errors'
import t from 'tap'
import { z } from 'zod'
import {
  awaitedOrNot,
  FORMATS,
  failLine,
  MASKED,
  responds,
  serve,
  throwing,
  User
} from '../helpers/server.js'

const CREDIT = 'https://example.com/problems/credit'
const OutOfCredit = defineError({
  status: 403,
  code: 'OUT_OF_CREDIT',
  message: 'Not enough credit',
  type: CREDIT,
  data: Type.Object({ balance: Type.Number() })
})
const NoSuchItem = defineError({ status: 'not-found', code: 1404, message: 'No such item' })
const data = { balance: 30, secret: 1 }

t.test('a declared error is an EnvelopeError with its status and code', async (t) => {
  const cause = new Error('why')
  const error = new OutOfCredit({ data, cause })
  t.ok(
    error instanceof OutOfCredit && error instanceof EnvelopeError && !(error instanceof NoSuchItem)
  )
  t.strictSame(
    [error.statusCode, error.code, error.message, error.data, error.cause],
    [403, 'OUT_OF_CREDIT', 'Not enough credit', data, cause]
  )
  t.equal(new NoSuchItem().stack, 'EnvelopeError: No such item', 'it captures no stack')
})

awaitedOrNot(t, 'the declared schema filters the data on any route', async (t, awaited) => {
  const ByZod = defineError({
    status: 403,
    code: 1,
    message: 'Not enough credit',
    data: z.object({ balance: z.number() })
  })
  const ByRef = defineError({
    status: 403,
    code: 2,
    message: 'Not enough credit',
    data: Type.Ref('Credit')
  })
  const routes = {
    bare: {},
    declared: responds({ 200: envelope(User), ...failures(OutOfCredit, ByZod, ByRef) }),
    other: responds({ 403: User }),
    hidden: { schema: { hide: true } },
    zod: { serializerCompiler, ...responds({ 200: z.null(), ...failures(OutOfCredit) }) }
  }
  const errors = { OutOfCredit, ByZod, ByRef }
  const api = await serve(t, { awaited }, (app) => {
    app.addSchema(Type.Object({ balance: Type.Number() }, { $id: 'Credit' }))
    for (const [name, options] of Object.entries(routes)) {
      app.get(
        `/${name}/:error`,
        options,
        async ({ params, query }) =>
          new errors[params.error]({ data: query.invalid ? { secret: 1 } : data })
      )
    }
    app.get('/none', throwing(new NoSuchItem({ data })))
    app.get('/general', routes.declared, async (_, reply) =>
      reply.code(403).send({ message: 'No', why: 1 })
    )
  })
  for (const name of Object.keys(routes)) {
    for (const error of Object.keys(errors)) {
      t.equal(
        (await api(`/${name}/${error}`)).line,
        failLine(403, 'Not enough credit', '{"balance":30}'),
        `${error} on the ${name} route`
      )
      t.equal(
        (await api(`/${name}/${error}?invalid=1`)).line,
        failLine(403, 'Not enough credit'),
        `${error} with invalid data on the ${name} route`
      )
    }
  }
  t.equal((await api('/none')).line, failLine(404, 'No such item'))
  t.equal((await api('/general')).line, failLine(403, 'No', '{"why":1}'))
  t.strictSame(api.errorLogs(), [])
})

t.test('type and title are sent, and the title is translated', async (t) => {
  const api = await serve(
    t,
    { format: 'problem', translate: (message) => `«${message}»` },
    (app) => {
      app.get(
        '/custom',
        throwing(new OutOfCredit({ data, message: 'You have 30', headers: { 'x-a': '1' } }))
      )
      app.get('/plain', throwing(new NoSuchItem()))
      app.get('/sent', async (_, reply) =>
        reply.error('Down', { type: '/down', title: 'Maintenance' })
      )
      app.get(
        '/subclass',
        throwing(
          Object.assign(new EnvelopeError(400, 'No'), {
            type: 'secret',
            title: 'secret',
            details: 'secret'
          })
        )
      )
    }
  )
  const custom = await api('/custom')
  t.equal(
    custom.text,
    `{"type":"${CREDIT}","title":"«Not enough credit»","status":403,"detail":"«You have 30»","instance":"/custom","code":"OUT_OF_CREDIT","data":{"balance":30}}`
  )
  t.equal(custom.headers['x-a'], '1')
  t.equal(
    (await api('/plain')).text,
    '{"type":"about:blank","title":"«Not Found»","status":404,"detail":"«No such item»","instance":"/plain","code":1404}'
  )
  t.hasStrict((await api('/sent')).json, {
    type: '/down',
    title: '«Maintenance»',
    detail: '«Down»'
  })
  t.notMatch((await api('/subclass')).text, /secret/)
  t.ok(new Ajv().validate(formatSchema('problem'), custom.json))
})

for (const format of FORMATS) {
  t.test(
    `a handler's details are sent in the same way as validation errors, in ${format}`,
    async (t) => {
      const details = [
        {
          path: 'user.email',
          message: 'is required',
          code: 'required',
          params: { missingProperty: 'email' }
        }
      ]
      for (const options of [{}, { detailCodes: true, validationStatus: 422 }]) {
        const status = options.validationStatus ?? 400
        const api = await serve(t, { format, ...options }, (app) => {
          const body = Type.Object({ user: Type.Object({ email: Type.String() }) })
          app.post('/', { schema: { body } }, async ({ body }, reply) =>
            body.user.email === 'sent'
              ? reply.fail('user.email is required', { details })
              : new EnvelopeError(status, 'user.email is required', { details })
          )
        })
        const validated = await api('/', { json: { user: {} } })
        const label = `options ${JSON.stringify(options)}`
        t.equal(validated.status, status, label)
        t.ok(new Ajv().validate(formatSchema(format), validated.json), label)
        for (const email of ['sent', 'thrown']) {
          t.equal(
            (await api('/', { json: { user: { email } } })).line,
            validated.line,
            `${email}, ${label}`
          )
        }
      }
    }
  )
}

t.test('detailCodes adds the rule and its parameters, within the size limits', async (t) => {
  const body = Type.Object(
    {
      name: Type.String({ minLength: 2 }),
      role: Type.Union([Type.Literal('a'), Type.Literal('b')])
    },
    { additionalProperties: false }
  )
  const routes = (app) => {
    app.post('/', { schema: { body } }, async () => 1)
    app.get('/', async (_, reply) =>
      reply.fail('No', {
        details: Array(150).fill({ in: 'headers', path: '', message: 'm'.repeat(300) })
      })
    )
    app.get('/empty', async (_, reply) => reply.fail('No', { details: [] }))
  }
  const api = await serve(t, { detailCodes: true }, routes, {
    ajv: { customOptions: { allErrors: true, removeAdditional: false } }
  })
  const long = `${'k'.repeat(255)}…`
  t.strictSame(
    (await api('/', { json: { name: 'a', role: 'x', ['k'.repeat(300)]: 1 } })).json.data,
    [
      {
        in: 'body',
        path: long,
        message: 'is not allowed',
        code: 'additionalProperties',
        params: { additionalProperty: long }
      },
      {
        in: 'body',
        path: 'name',
        message: 'must NOT have fewer than 2 characters',
        code: 'minLength',
        params: { limit: 2 }
      },
      {
        in: 'body',
        path: 'role',
        message: 'must be one of a, b',
        code: 'enum',
        params: { allowedValues: ['a', 'b'] }
      }
    ]
  )
  t.strictSame(
    (await api('/')).json.data,
    Array(100).fill({ in: 'headers', path: '', message: `${'m'.repeat(255)}…` })
  )
  t.equal((await api('/empty')).line, failLine(400, 'No'))
})

t.test('a status from schemaErrorFormatter overrides validationStatus', async (t) => {
  const formatters = [
    [() => new Error('No'), 422],
    [() => Object.assign(new Error('No'), { statusCode: 409 }), 409],
    [() => createError(400, 'No'), 400],
    [() => new EnvelopeError(400, 'No'), 400]
  ]
  const api = await serve(t, { validationStatus: 422 }, (app) => {
    for (const [index, [schemaErrorFormatter]] of formatters.entries()) {
      app.post(`/${index}`, { schema: { body: User }, schemaErrorFormatter }, async () => 1)
    }
  })
  for (const [index, [formatter, status]] of formatters.entries()) {
    t.equal((await api(`/${index}`, { json: {} })).status, status, `${formatter}`)
  }
  t.equal(
    (await api('/0', { body: '{', headers: { 'content-type': 'application/json' } })).status,
    400
  )
})

t.test('passing both details and data needs a format with a field for each', async (t) => {
  const both = { details: [{ path: 'a', message: 'is odd' }], data: 1 }
  const routes = (app) => app.get('/', async (_, reply) => reply.fail('No', both))
  const api = await serve(t, {}, routes)
  t.equal((await api('/')).line, MASKED)
  t.match(api.errorLogs()[0].err, {
    code: 'FST_ENVELOPE_BAD_ARGUMENT',
    message: /rjes sends details in its data field/
  })
  t.hasStrict((await (await serve(t, { format: 'problem' }, routes))('/')).json, {
    data: 1,
    errors: [{ pointer: '/a' }]
  })
  const format = defineFormat({
    name: 'plain',
    success: field.data,
    fail: { why: field.message },
    error: {}
  })
  t.equal((await (await serve(t, { format }, routes))('/')).line, '400 {"why":"No"}')
})

t.test('an invalid argument throws an error that explains it', async (t) => {
  const withDeclaration = (more) => () =>
    defineError({ status: 400, code: 1, message: 'No', ...more })
  const withDetails =
    (details, status = 400) =>
    () =>
      new EnvelopeError(status, 'No', { details })
  const cases = [
    [withDeclaration({ status: 200 }), 'BAD_STATUS', /defineError needs a status from 400 to 599/],
    [withDeclaration({ code: undefined }), 'BAD_ARGUMENT', /code must be a number or a string/],
    [withDeclaration({ message: 1 }), 'BAD_ARGUMENT', /message must be a string/],
    [withDeclaration({ type: 1 }), 'BAD_ARGUMENT', /type must be a string/],
    [withDeclaration({ data: 'x' }), 'BAD_ARGUMENT', /data must be a schema/],
    [
      withDeclaration({ statusCode: 400 }),
      'BAD_ARGUMENT',
      /an object with only the keys status, code/
    ],
    [() => new NoSuchItem('Gone'), 'BAD_ARGUMENT', /options must be an object/],
    [() => failures(Error), 'BAD_ARGUMENT', /a class from defineError/],
    [() => failures(undefined), 'BAD_ARGUMENT', /not undefined/],
    [
      () => failures(NoSuchItem, withDeclaration({ status: 404, code: 1404 })()),
      'DUPLICATE_CODE',
      /status 404 have the code 1404/
    ],
    [withDetails({ path: 'a' }), 'BAD_ARGUMENT', /details must be a list/],
    [withDetails(['a']), 'BAD_ARGUMENT', /details\[0\] must be an object/],
    [withDetails([{ message: 'a' }]), 'BAD_ARGUMENT', /details\[0\].path must be a string/],
    [
      withDetails([{ path: 'a', message: 'a', in: 'query' }]),
      'BAD_ARGUMENT',
      /in must be one of body, querystring/
    ],
    [
      withDetails([{ path: 'a', message: 'a', params: [] }]),
      'BAD_ARGUMENT',
      /params must be an object/
    ],
    [withDetails([], 500), 'BAD_ARGUMENT', /with details must be from 400 to 499/]
  ]
  for (const [misuse, code, message] of cases) {
    t.throws(misuse, { code: `FST_ENVELOPE_${code}`, message }, `${message}`)
  }
  t.strictSame(Object.keys(failures(NoSuchItem, OutOfCredit, NoSuchItem)), ['403', '404'])
})
