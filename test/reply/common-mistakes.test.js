import { Type } from '@sinclair/typebox'
import { defineError, EnvelopeError, envelope, failures } from 'fastify-envelope'
import t from 'tap'
import { awaitedOrNot, MASKED, responds, serve, User, watchWarnings } from '../helpers/server.js'

const NotFound = defineError({ status: 404, code: 'NOT_FOUND', message: 'No such task' })

const SPREAD_HINT = {
  code: 'FST_ENVELOPE_BAD_SCHEMA',
  message: /as in response: { 200: envelope\(Task\), \.\.\.failures\(NotFound\) }/
}

const serveResponse = (t, options, makeSchema) =>
  serve(t, options, (app) => void app.get('/', responds({ 404: makeSchema() }), async () => 1))

awaitedOrNot(t, 'a declared error in place of a schema stops the start', async (t, awaited) => {
  for (const makeSchema of [
    () => NotFound,
    () => failures(NotFound),
    () => envelope(NotFound),
    () => envelope(failures(NotFound))
  ]) {
    await t.rejects(serveResponse(t, { awaited }, makeSchema), SPREAD_HINT, `${makeSchema}`)
  }
})

t.test('so does an instance, a list, a copy or an entry of a content map', async (t) => {
  for (const makeSchema of [
    () => new NotFound(),
    () => [NotFound],
    () => ({ description: 'Missing', ...failures(NotFound) }),
    () => ({ content: { 'application/json': { schema: NotFound } } })
  ]) {
    await t.rejects(serveResponse(t, {}, makeSchema), SPREAD_HINT, `${makeSchema}`)
  }
})

t.test('a wrong call is a masked 500, and the log shows the right code', async (t) => {
  const fail = (error) => Promise.reject(error)
  const cases = [
    [(reply) => reply.fail(404, 'No'), "as in reply.fail('Message', { status: 400 }), not 404"],
    [(reply) => reply.error('No', 503), "as in reply.error('Message', { status: 500 }), not 503"],
    [(reply) => reply.fail(new NotFound()), "throw it), not an Error ('No such task')"],
    [(reply) => reply.success(1, 'Saved'), "as in reply.success(data, { message: 'Created' })"],
    [() => fail(new EnvelopeError('No')), 'new EnvelopeError(status, message) needs a status'],
    [() => fail(new NotFound('No')), "such as { message: 'No such task' }, not 'No'"],
    [() => fail(NotFound), 'NOT_FOUND was used in place of an instance. Create one with new'],
    [() => NotFound, 'NOT_FOUND was used in place of an instance. Create one with new'],
    [() => envelope('text'), 'It belongs in schema.response, and a handler returns plain data']
  ]
  const api = await serve(t, {}, (app) => {
    app.get('/:index', async ({ params }, reply) => cases[params.index][0](reply))
  })
  for (const [index, [call, hint]] of cases.entries()) {
    t.equal((await api(`/${index}`)).line, MASKED, `${call}`)
    t.match(api.errorLogs().at(-1).msg, hint)
  }
})

t.test('an option that a reply method does not have gives one warning', async (t) => {
  const warnings = watchWarnings(t, true)
  const api = await serve(t, {}, (app) => {
    app.get('/fail', (_, reply) => reply.fail('No', { statusCode: 404, note: 'of my own' }))
    app.get('/success', (_, reply) => reply.success(1, { status: 201, message: 'Made' }))
  })
  for (const path of ['/fail', '/fail', '/success']) await api(path)
  t.strictSame(warnings, [
    'FST_ENVELOPE_UNKNOWN_OPTION: GET /fail passed the option statusCode to reply.fail, which ignores it. Use the option status',
    'FST_ENVELOPE_UNKNOWN_OPTION: GET /success passed the option status to reply.success, which ignores it. Use reply.code(201).success(data)'
  ])
})

t.test('a handler that returns envelope(data) gives one warning', async (t) => {
  const warnings = watchWarnings(t, true)
  const api = await serve(t, {}, (app) => {
    app.get('/user', responds({ 200: envelope(User) }), async () => envelope({ id: 1, name: 'A' }))
    app.get('/schema', async () => Type.String())
  })
  for (const path of ['/user', '/user', '/schema']) await api(path)
  t.strictSame(warnings, [
    'FST_ENVELOPE_BAD_DATA: GET /user sent the result of envelope(), which is a schema. Return plain data, and put envelope() in schema.response'
  ])
})
