import cors from '@fastify/cors'
import fc from 'fast-check'
import { defineError, defineFormat, EnvelopeError, field, formats } from 'fastify-envelope'
import { createClient, parse, readResponse, unwrap } from 'fastify-envelope/client'
import t from 'tap'
import { SEED, text } from '../helpers/arbitraries.js'
import { FORMATS, serve, throwing, watchWarnings } from '../helpers/server.js'

const OutOfCredit = defineError({ status: 403, code: 'OUT_OF_CREDIT', message: 'No credit' })
const errorWith = (more) => Object.assign(new Error('No'), more)
const mapError = ({ code }) =>
  code === '23505' ? new EnvelopeError(409, 'Taken', { code: 'TAKEN' }) : undefined
const required = { schema: { querystring: { type: 'object', required: ['a'] } } }

const ROUTES = {
  declared: ['OUT_OF_CREDIT', throwing(new OutOfCredit())],
  thrown: ['1503', throwing(new EnvelopeError(503, 'Down', { code: 1503 }))],
  fail: ['0', (_, reply) => reply.fail('No', { code: 0 })],
  error: ['-1.5', (_, reply) => reply.error('Down', { code: -1.5 })],
  mapped: ['TAKEN', throwing(errorWith({ code: '23505' }))],
  formatted: [
    'BAD',
    () => 1,
    { ...required, schemaErrorFormatter: () => new EnvelopeError(400, 'No', { code: 'BAD' }) }
  ],
  uncoded: [null, (_, reply) => reply.fail('No')],
  crash: [null, throwing(errorWith({ code: 'ECONNREFUSED' }))],
  fastify: [null, throwing(errorWith({ statusCode: 415, code: 'FST_ERR_CTP_INVALID_MEDIA_TYPE' }))],
  invalid: [null, () => 1, required],
  formattedWithoutCode: [
    null,
    () => 1,
    { ...required, schemaErrorFormatter: () => new EnvelopeError(400, 'No', { data: 1 }) }
  ],
  replaced: [
    null,
    (_, reply) => reply.fail('No', { code: 'FIRST' }),
    {
      onSend: async (_, reply) =>
        reply.statusCode === 400 ? Promise.reject(new Error()) : undefined
    }
  ],
  success: [null, async () => 1]
}

for (const format of FORMATS) {
  t.test(`only the application's own error codes reach the client, in ${format}`, async (t) => {
    const api = await serve(t, { format, mapError }, async (app) => {
      await app.register(cors)
      for (const [name, [, handler, options = {}]] of Object.entries(ROUTES)) {
        app.get(`/${name}`, options, handler)
      }
      app.get('/third-party', throwing(errorWith({ statusCode: 404, code: 'ENOENT' })))
    })
    const client = createClient({ baseUrl: api.origin, format })
    for (const [name, [code]] of Object.entries(ROUTES)) {
      const { errorCode, response } = await client.get(`/${name}`)
      const headers = ['x-error-code', 'access-control-expose-headers'].map((header) =>
        response.headers.get(header)
      )
      t.strictSame([errorCode, ...headers], [code, code, code && 'x-error-code'], name)
    }
    t.equal((await api('/third-party')).headers['x-error-code'], undefined)
    t.equal((await client.head('/declared')).errorCode, 'OUT_OF_CREDIT')
  })
}

t.test('any string is encoded in the header and decoded by the client', async (t) => {
  const warnings = watchWarnings(t)
  const api = await serve(t, {}, (app) =>
    app.post('/', ({ body }, reply) => reply.fail('No', body))
  )
  const client = createClient({ baseUrl: api.origin, format: 'rjes' })
  const send = (code) => client.post('/', { body: { code } })
  await fc.assert(
    fc.asyncProperty(text, async (code) => (await send(code)).errorCode === code.toWellFormed()),
    { seed: SEED }
  )
  t.equal(
    (await send(' a/b: 100% é\r\n')).response.headers.get('x-error-code'),
    '%20a/b:%20100%25%20%C3%A9%0D%0A'
  )
  t.hasStrict(await send('a'.repeat(20_000)), { status: 400, errorCode: null })
  t.strictSame(warnings, ['FST_ENVELOPE_LONG_CODE'])
  t.equal(
    (
      await readResponse(
        'jur',
        new Response(null, { status: 400, headers: { 'x-error-code': '100%' } })
      )
    ).errorCode,
    '100%'
  )
})

t.test(
  'without the header, the code is read from the body if the format has a field for it',
  async (t) => {
    const nested = { errors: field.details({ code: field.code, at: field.detail.path }) }
    const customFormat = defineFormat({
      name: 'custom',
      success: { data: field.data },
      fail: { code: field.code.or('none') },
      invalid: nested,
      error: {}
    })
    const cases = [
      ['problem', { code: 404 }, 404, '404'],
      ['rjes', { status: 'error', message: '', code: '1503' }, 503, '1503'],
      ['rjes', { status: 'error', message: '', code: '503' }, 503, null],
      [customFormat, { code: 'none' }, 400, null],
      [customFormat, { errors: [{ code: 'BAD', at: 'a' }] }, 400, 'BAD']
    ]
    for (const [format, body, status, code] of cases) {
      t.equal(parse(format, body, { status }).errorCode, code, JSON.stringify(body))
    }
  }
)

t.test(
  'under alwaysOk, the header marks a failure, and a status is not read as a code',
  async (t) => {
    for (const name of ['jur', 'jur-v1', 'rjes']) {
      const format = defineFormat({ ...formats[name], alwaysOk: true })
      const { origin } = await serve(t, { format }, (app) => {
        app.get('/credit', throwing(new OutOfCredit()))
        app.get('/crash', throwing(new Error('No')))
      })
      const api = createClient({ baseUrl: origin, format })
      for (const method of ['get', 'head']) {
        t.has(
          await api[method]('/credit'),
          { ok: false, errorCode: 'OUT_OF_CREDIT' },
          `${name}: ${method}`
        )
      }
      t.equal((await api.get('/crash')).errorCode, null, `${name}: a crash`)
    }
  }
)

t.test('the error that unwrap throws has the status and the code', async (t) => {
  const { origin } = await serve(t, {}, (app) => void app.get('/', throwing(new OutOfCredit())))
  const result = await createClient({ baseUrl: origin, format: 'rjes' }).get('/')
  t.throws(() => unwrap(result), { name: 'ResultError', status: 403, errorCode: 'OUT_OF_CREDIT' })
  t.throws(() => unwrap({ ok: false, status: 500 }), { errorCode: null })
})
