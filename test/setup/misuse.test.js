import { inspect } from 'node:util'
import Fastify from 'fastify'
import envelopePlugin, { EnvelopeError, envelope, formatSchema, pageLinks } from 'fastify-envelope'
import t from 'tap'
import { serve } from '../helpers/server.js'

t.test(
  'an invalid option fails at registration, and the error lists what is allowed',
  async (t) => {
    const cases = [
      [
        { format: 'jurr' },
        /format must be one of jur, jur-v1, .*problem, or a defineFormat\(\) result, not 'jurr'/
      ],
      [{ format: 'toString' }, /format must be one of/],
      [{ mode: 'some' }, /mode must be 'all' or 'declared', not 'some'/],
      [{ skip: ['health'] }, /skip must be path prefixes that start with "\/"/],
      [{ exposeErrors: 'yes' }, /exposeErrors must be true or false/],
      [{ mapError: async () => {} }, /mapError must be a function that is not async/],
      [{ translate: {} }, /translate must be a function/],
      [{ serverTiming: 1 }, /serverTiming must be true or false/],
      [{ etag: null }, /etag must be true or false/],
      [{ challenge: 'Bearer\r\nx: 1' }, /challenge must be a line of printable ASCII/]
    ]
    const ready = (options) => Fastify().register(envelopePlugin, options).ready()
    for (const [options, message] of cases) {
      await t.rejects(
        ready(options),
        { code: 'FST_ENVELOPE_BAD_OPTION', message },
        inspect(options)
      )
    }
    await t.rejects(ready({ fromat: 'jur' }), {
      code: 'FST_ENVELOPE_UNKNOWN_OPTION',
      message: /no option 'fromat'\. The options are format, mode, skip/
    })
    await t.rejects(ready({ format: { name: 'half' } }), {
      code: 'FST_ENVELOPE_BAD_FORMAT',
      message: /success/
    })
    await t.resolves(ready({ format: undefined, logLevel: 'warn' }))
  }
)

t.test('a misused reply method is a masked 500 with a coded error in the log', async (t) => {
  const cases = [
    [
      (reply) => reply.fail('No', { status: 200 }),
      'STATUS',
      /reply.fail needs a status from 400 to 499, or one of invalid-argument.*, not 200/
    ],
    [(reply) => reply.fail('No', { status: 'internal' }), 'STATUS', /not 'internal'/],
    [
      (reply) => reply.error('No', { status: 404 }),
      'STATUS',
      /reply.error needs a status from 500 to 599/
    ],
    [
      (reply) => reply.code(404).success(1),
      'STATUS',
      /reply.success needs a status from 200 to 299 \(for a failure, use reply.fail or reply.error\), not 404/
    ],
    [(reply) => reply.fail({ name: 'x' }), 'ARGUMENT', /message must be a string/],
    [
      (reply) => reply.fail('No', 404),
      'ARGUMENT',
      /reply.fail's options must be an object, as in reply.fail\('Message', { status: 400 }\), not 404/
    ],
    [
      (reply) => reply.fail('No', { code: Number.NaN }),
      'ARGUMENT',
      /code must be a number or a string/
    ],
    [(reply) => reply.success(1, 'Saved'), 'ARGUMENT', /options must be an object/],
    [(reply) => reply.success(1, { message: 1 }), 'ARGUMENT', /message must be a string/],
    [
      (reply) => reply.success(1, { links: { next: '/2' } }),
      'ARGUMENT',
      /links must be an object with only the keys currentPage/
    ],
    [
      (reply) => reply.success(1, { links: { nextPage: 2 } }),
      'ARGUMENT',
      /links.nextPage must be a string/
    ]
  ]
  const api = await serve(t, {}, (app) => {
    app.get('/:index', async ({ params }, reply) => cases[params.index][0](reply))
  })
  for (const [index, [, code, message]] of cases.entries()) {
    const { line } = await api(`/${index}`)
    t.equal(
      line,
      '500 {"status":"error","message":"Internal Server Error","code":"500","data":null}',
      `case ${index}: ${message}`
    )
    t.match(
      api.errorLogs().at(-1).err,
      { code: `FST_ENVELOPE_BAD_${code}`, message },
      `case ${index}: ${message}`
    )
  }
})

t.test('a second response is logged and not sent', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.get('/', (_, reply) => void reply.success(1).fail('No'))
  })
  t.equal((await api('/')).line, '200 {"status":"success","message":"","data":1}')
  t.ok(api.logs.some(({ err }) => err?.code === 'FST_ERR_REP_ALREADY_SENT'))
})

t.test('a handler that forgets to return the reply still sends one envelope', async (t) => {
  const seen = []
  const api = await serve(t, {}, (app) => {
    // This hook delays the first response, so Fastify starts a second, empty one when the handler
    // resolves. The hook never calls done() for the second.
    const onSend = (_request, _reply, payload, done) => {
      if (seen.push(payload) === 1) setImmediate(done)
    }
    app.get('/', { onSend }, async (_, reply) => void reply.success(1))
  })
  const { text } = await api('/')
  t.strictSame(seen, [text, undefined])
})

t.test('EnvelopeError checks its arguments, and has a stack trace only for a 5xx', async (t) => {
  const cause = new Error('why')
  const error = new EnvelopeError('unavailable', 'Later', { code: 'DB', cause })
  t.type(error, Error)
  t.strictSame(
    [error.name, error.statusCode, error.code, error.cause],
    ['EnvelopeError', 503, 'DB', cause]
  )
  t.match(error.stack, /misuse\.test/)
  t.equal(new EnvelopeError(404, 'No').stack, 'EnvelopeError: No')
  t.match(new Error('later').stack, /misuse\.test/, 'other errors keep their stacks')
  for (const status of [200, 404.5, '404', 'missing', 'toString']) {
    t.throws(
      () => new EnvelopeError(status, 'No'),
      { code: 'FST_ENVELOPE_BAD_STATUS' },
      `status ${inspect(status)}`
    )
  }
  t.throws(() => new EnvelopeError(404), { code: 'FST_ENVELOPE_BAD_ARGUMENT' })
  t.throws(() => new EnvelopeError(404, 'No', { code: {} }), { code: 'FST_ENVELOPE_BAD_ARGUMENT' })
})

t.test('envelope(), formatSchema() and pageLinks() name an invalid argument', async (t) => {
  t.throws(() => envelope(), { code: 'FST_ENVELOPE_BAD_SCHEMA', message: /not undefined/ })
  t.throws(() => formatSchema('jurr'), { code: 'FST_ENVELOPE_BAD_FORMAT', message: /one of jur/ })
  for (const wrong of [{ page: 0 }, { page: 'two' }, { pageSize: -1 }, { total: -1 }]) {
    t.throws(
      () => pageLinks({ originalUrl: '/' }, { page: 1, pageSize: 1, total: 0, ...wrong }),
      {
        code: 'FST_ENVELOPE_BAD_ARGUMENT',
        message: new RegExp(`^${Object.keys(wrong)} must be a whole number`)
      },
      inspect(wrong)
    )
  }
})
