import { tracingChannel } from 'node:diagnostics_channel'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import { failLine, responds, serve, throwing, watchWarnings } from '../helpers/server.js'

const errorLine = (status, message) =>
  `${status} {"status":"error","message":"${message}","code":"${status}","data":null}`

/** Serves one route for each function, and returns the status of each response. */
async function statusesOf(t, handlers, options = {}) {
  const api = await serve(t, options, (app) => {
    app.get('/:index', async ({ params }, reply) => handlers[params.index](reply))
  })
  const statuses = []
  for (const index of handlers.keys()) statuses.push((await api(`/${index}`)).status)
  return statuses
}

t.test('fail and error keep a status that the application set', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.get('/fail', async (_, reply) => reply.code(404).fail('No such'))
    app.get('/error', async (_, reply) => reply.status(503).error('Down'))
    app.get('/property', async (_, reply) => Object.assign(reply, { statusCode: 410 }).fail('Gone'))
    const preHandler = async (_, reply) => void reply.code(403)
    app.get('/hook', { preHandler }, async (_, reply) => reply.fail('Not yours'))
    app.get('/skipped', { config: { envelope: false } }, (_, reply) =>
      reply.code(409).fail('Taken')
    )
  })
  t.equal((await api('/fail')).line, failLine(404, 'No such'))
  t.equal((await api('/error')).line, errorLine(503, 'Down'))
  t.equal((await api('/property')).line, failLine(410, 'Gone'))
  t.equal((await api('/hook')).line, failLine(403, 'Not yours'))
  t.equal((await api('/skipped')).status, 409)
})

t.test('options.status wins over reply.code(), which wins over validationStatus', async (t) => {
  const details = [{ path: 'name', message: 'is taken' }]
  const handlers = [
    (reply) => reply.code(404).fail('No', { status: 409 }),
    (reply) => reply.code(409).fail('No', { details }),
    (reply) => reply.fail('No', { details })
  ]
  t.strictSame(await statusesOf(t, handlers, { validationStatus: 422 }), [409, 409, 422])
})

t.test("a status outside the method's range gives the default", async (t) => {
  const warnings = watchWarnings(t, true)
  const api = await serve(t, {}, (app) => {
    app.get('/created', (_, reply) => reply.code(201).fail('No'))
    app.get('/fail', (_, reply) => reply.code(503).fail('No'))
    app.get('/error', (_, reply) => reply.code(404).error('No'))
  })
  t.equal((await api('/created')).status, 400)
  t.equal((await api('/fail')).status, 400)
  t.equal((await api('/error')).status, 500)
  t.strictSame(warnings, [
    'FST_ENVELOPE_BAD_STATUS: GET /fail called reply.fail after setting the status 503, so that status is not sent. Use reply.code(503).error(message)',
    'FST_ENVELOPE_BAD_STATUS: GET /error called reply.error after setting the status 404, so that status is not sent. Use reply.code(404).fail(message)'
  ])
})

t.test('a not-found handler sets its status itself', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setNotFoundHandler(({ url }, reply) =>
      (url === '/set' ? reply.code(404) : reply).fail('No')
    )
  })
  t.equal((await api('/set')).line, failLine(404, 'No'))
  t.equal((await api('/unset')).line, failLine(400, 'No'))
})

const RESPONSES = {
  fail: (reply) => reply.fail('Handled'),
  error: (reply) => reply.error('Handled'),
  success: (reply) => reply.success('cached'),
  same: (reply) => reply.code(reply.statusCode === 200 ? 403 : reply.statusCode).fail('Handled')
}

async function checkErrorHandler(t) {
  const warnings = watchWarnings(t)
  const api = await serve(t, {}, (app) => {
    app.setErrorHandler((_error, { query }, reply) => RESPONSES[query.with](reply))
    app.get('/403', throwing(Object.assign(new Error('No'), { statusCode: 403 })))
    app.get('/503', throwing(Object.assign(new Error('No'), { statusCode: 503 })))
    app.get('/crash', throwing(new Error('No')))
    app.get('/unfit', responds({ 409: Type.Object({ id: Type.Integer() }) }), (_, reply) =>
      reply.code(409).send({})
    )
    app.post('/body', async () => 1)
  })
  const statusOf = async (path, options) => (await api(path, options)).status
  const unknownType = { body: 'a', headers: { 'content-type': 'a/b' } }
  t.equal(await statusOf('/403?with=fail'), 400)
  t.equal(await statusOf('/503?with=error'), 500)
  t.equal(await statusOf('/crash?with=fail'), 400)
  t.equal(await statusOf('/unfit?with=fail'), 400, 'the status of the response that failed')
  t.equal(await statusOf('/body?with=fail', unknownType), 400, "Fastify's own 415")
  t.equal(await statusOf('/403?with=same'), 403, 'the handler sets that very status')
  for (const path of ['/403', '/crash', '/unfit']) {
    t.equal(
      (await api(`${path}?with=success`)).line,
      '200 {"status":"success","message":"","data":"cached"}'
    )
  }
  t.strictSame(warnings, [])
}

t.test('in an error handler, a status that Fastify set does not count', checkErrorHandler)

t.test("the same holds when Fastify copies an error's status for a tracer", async (t) => {
  const channel = tracingChannel('fastify.request.handler')
  const subscriber = { start() {}, end() {}, asyncStart() {}, asyncEnd() {}, error() {} }
  channel.subscribe(subscriber)
  t.teardown(() => channel.unsubscribe(subscriber))
  await checkErrorHandler(t)
})

t.test('in an error handler, a status that the route set before it threw counts', async (t) => {
  const warnings = watchWarnings(t)
  const api = await serve(t, {}, (app) => {
    app.setErrorHandler((_error, { query }, reply) => RESPONSES[query.with](reply))
    app.get('/', async (_, reply) => {
      reply.code(402)
      throw new Error('Unpaid')
    })
  })
  t.equal((await api('/?with=fail')).line, failLine(402, 'Handled'))
  t.equal((await api('/?with=error')).line, errorLine(500, 'Handled'))
  t.strictSame(warnings, [])
})
