import diagnostics from 'node:diagnostics_channel'
import { setImmediate as turn } from 'node:timers/promises'
import { runInNewContext } from 'node:vm'
import envelopePlugin, { defineError, defineFormat, EnvelopeError, field } from 'fastify-envelope'
import t from 'tap'
import { z } from 'zod'
import {
  failLine,
  MASKED,
  responds,
  serve,
  start,
  throwing,
  watchWarnings
} from '../helpers/server.js'

// tap fails the test on any unhandled rejection.

const rejecting = () => Promise.reject(new Error('secret'))
const raising = () => {
  throw new Error('secret')
}

t.test("a declared error's schema that throws or is async leaves the data out", async (t) => {
  const schemas = [
    z.object({ url: z.string().transform((url) => new URL(url).origin) }),
    z.object({ url: z.string().refine(async () => true) }),
    z.object({ url: z.string().refine(rejecting) }),
    z.object({ url: z.string().transform(rejecting) }),
    { '~standard': { validate: rejecting } },
    { '~standard': { validate: raising } }
  ]
  const api = await serve(t, {}, (app) => {
    for (const [index, data] of schemas.entries()) {
      const Bad = defineError({ status: 422, code: 'BAD', message: 'Bad', data })
      app.get(`/${index}`, throwing(new Bad({ data: { url: 'secret' } })))
    }
  })
  for (const index of schemas.keys()) t.equal((await api(`/${index}`)).line, failLine(422, 'Bad'))
  t.equal(api.logs.filter(({ level }) => level === 40).length, schemas.length)
})

t.test("a promise from an option's function is a masked 500 that names it", async (t) => {
  for (const option of ['mapError', 'translate', 'linkBase']) {
    const api = await serve(t, { [option]: rejecting }, (app) => {
      app.get('/', (_, reply) => {
        if (option === 'mapError') raising()
        reply.success(1, { message: 'Hi', location: '/' })
      })
    })
    t.equal((await api('/')).line, MASKED)
    t.match(
      api.errorLogs().at(-1).msg,
      new RegExp(`^${option}'s result must be .*, not a promise$`)
    )
  }
})

t.test("a promise from a serializer does not stop a failure's answer", async (t) => {
  const api = await serve(t, {}, (app) =>
    app.get('/', (_, reply) => void reply.serializer(rejecting).fail('No', { data: 1 }))
  )
  t.equal((await api('/')).line, failLine(400, 'No', 1))
})

t.test('a field that is a promise is left out, with one warning', async (t) => {
  const warnings = watchWarnings(t, true)
  const body = { data: field.data, who: field.fromRequest('who', { type: 'string' }, rejecting) }
  const format = defineFormat({ name: 'who', success: body, fail: body, error: body })
  const api = await serve(t, { format }, (app) => app.get('/', async () => 1))
  for (const _ of [1, 2]) t.equal((await api('/')).line, '200 {"data":1,"who":null}')
  t.strictSame(warnings, [
    "FST_ENVELOPE_PROMISE: GET / has a promise for the field 'who', which is left out: a body is written at once"
  ])
})

t.test('a route that skip fails to decide on is not skipped', async (t) => {
  const warnings = watchWarnings(t, true)
  for (const skip of [raising, rejecting, () => decodeURIComponent('%'), () => assertNever()]) {
    const api = await serve(t, { skip }, (app) => app.get('/', raising))
    t.equal((await api('/')).line, MASKED)
    t.equal((await api('/a')).line, failLine(404, 'Route GET:/a not found'))
  }
  function assertNever() {
    throw 7
  }
  t.strictSame(warnings, [
    "FST_ENVELOPE_BAD_OPTION: The option skip threw 'secret' for '/'. A route for which it fails is not skipped"
  ])
})

t.test('a value that throws whenever it is looked at is masked', async (t) => {
  const error = new Error()
  for (const name of ['message', 'statusCode', 'headers'])
    Object.defineProperty(error, name, { enumerable: true, get: raising })
  const api = await serve(t, {}, (app) => {
    app.get('/', throwing(error))
    app.get('/handled', { errorHandler: (thrown) => Promise.reject(thrown) }, throwing(error))
  })
  for (const path of ['/', '/handled']) t.equal((await api(path)).line, MASKED)
  t.equal(api.errorLogs()[0].msg, 'A request failed with a value that cannot be logged')
})

t.test('a route whose schemas cannot be read still answers', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setSerializerCompiler(() => JSON.stringify).addSchema({ $id: 'Loop', $ref: 'Loop' })
    app.get('/', responds({ 200: { $ref: 'Loop' } }), raising)
  })
  t.equal((await api('/')).line, MASKED)
  t.equal(api.errorLogs()[0].msg, "fastify-envelope cannot read this route's response schemas")
})

t.test('an Error of another realm is told as any other', async (t) => {
  const foreign = (more) => Object.assign(runInNewContext('new TypeError("secret")'), more)
  const api = await serve(t, {}, (app) => {
    app.get('/500', (_, reply) => void reply.code(500).send(foreign()))
    app.get('/200', (_, reply) => void reply.send(foreign({ path: 'secret' })))
    app.get('/success', (_, reply) => void reply.success(foreign({ path: 'secret' })))
    app.get('/handler', { errorHandler: () => foreign() }, raising)
    app.get('/404', (_, reply) => void reply.code(404).send(foreign({ message: 'No user' })))
    app.get('/data', (_, reply) => void reply.send(runInNewContext('({ a: 1 })')))
    const preSerialization = async () => new Error('secret')
    app.get('/hook', { onRequest: async (_, reply) => void reply.code(503) }, async () => foreign())
    app.register(async (scope) =>
      scope.get('/late', { preSerialization }, (_, reply) => void reply.code(500).send({}))
    )
  })
  for (const path of ['/500', '/200', '/success', '/handler'])
    t.equal((await api(path)).line, MASKED)
  t.equal(api.errorLogs().length, 4)
  t.equal((await api('/404')).line, failLine(404, 'No user'))
  t.equal((await api('/data')).line, '200 {"status":"success","message":"","data":{"a":1}}')
  for (const path of ['/hook', '/late']) t.notMatch((await api(path)).text, /secret/)
})

t.test("an Error that an earlier hook puts in the data's place has no message", async (t) => {
  const api = await start(t, async (app) => {
    app.addHook('preSerialization', async () => new Error('secret'))
    await app.register(envelopePlugin, { format: 'rjes' })
    app.get('/', (_, reply) => void reply.code(409).send({}))
  })
  t.equal((await api('/')).line, failLine(409, 'Conflict', '{}'))
})

for (const isTraced of [false, true]) {
  t.test(
    `a handler's own error takes no status from the first (traced: ${isTraced})`,
    async (t) => {
      const listener = () => {}
      if (isTraced) diagnostics.subscribe('tracing:fastify.request.handler:error', listener)
      t.teardown(() => diagnostics.unsubscribe('tracing:fastify.request.handler:error', listener))
      const missing = throwing(new EnvelopeError(404, 'No user'))
      const failing = [raising, rejecting, (_, __, reply) => void reply.send(new Error('secret'))]
      const deliberate = async (_error, _request, reply) =>
        reply.status(404).send(new Error('Gone'))
      const api = await serve(t, {}, (app) => {
        app.setErrorHandler((error) => Promise.reject(error))
        for (const [index, errorHandler] of failing.entries()) {
          app.get(`/${index}`, { errorHandler }, missing)
          app.post(`/${index}`, { errorHandler }, missing)
        }
        app.get('/deliberate', { errorHandler: deliberate }, missing)
      })
      const malformed = { body: '{', headers: { 'content-type': 'application/json' } }
      for (const index of failing.keys()) {
        t.equal((await api(`/${index}`)).line, MASKED)
        t.equal((await api(`/${index}`, malformed)).line, MASKED)
      }
      await turn()
      t.strictSame(
        api.errorLogs().map(({ msg }) => msg),
        Array(6).fill('secret')
      )
      t.equal((await api('/deliberate')).line, failLine(404, 'Gone'))
    }
  )
}
