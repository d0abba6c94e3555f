import diagnostics from 'node:diagnostics_channel'
import { setImmediate as nextTurn } from 'node:timers/promises'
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

// Functions and values from the application that throw, reject or return a promise. None may cause
// an unhandled rejection, and tap fails the test if one does.

const rejectSecret = () => Promise.reject(new Error('secret'))
const throwSecret = () => {
  throw new Error('secret')
}

t.test("a declared error's data is omitted if its schema throws or is async", async (t) => {
  const schemas = [
    z.object({ url: z.string().transform((url) => new URL(url).origin) }),
    z.object({ url: z.string().refine(async () => true) }),
    z.object({ url: z.string().refine(rejectSecret) }),
    z.object({ url: z.string().transform(rejectSecret) }),
    { '~standard': { validate: rejectSecret } },
    { '~standard': { validate: throwSecret } }
  ]
  const api = await serve(t, {}, (app) => {
    for (const [index, data] of schemas.entries()) {
      const Bad = defineError({ status: 422, code: 'BAD', message: 'Bad', data })
      app.get(`/${index}`, throwing(new Bad({ data: { url: 'secret' } })))
    }
  })
  for (const index of schemas.keys()) {
    t.equal((await api(`/${index}`)).line, failLine(422, 'Bad'), `schema ${index}`)
  }
  t.equal(api.logs.filter(({ level }) => level === 40).length, schemas.length)
})

t.test(
  'an option that returns a promise gives a masked 500, and the log names the option',
  async (t) => {
    for (const option of ['mapError', 'translate', 'linkBase']) {
      const api = await serve(t, { [option]: rejectSecret }, (app) => {
        app.get('/', (_, reply) => {
          if (option === 'mapError') throwSecret()
          reply.success(1, { message: 'Hi', location: '/' })
        })
      })
      t.equal((await api('/')).line, MASKED, option)
      t.match(
        api.errorLogs().at(-1).msg,
        new RegExp(`^${option}'s result must be .*, not a promise$`),
        option
      )
    }
  }
)

t.test('a failure is still sent if the serializer returns a promise', async (t) => {
  const api = await serve(t, {}, (app) =>
    app.get('/', (_, reply) => void reply.serializer(rejectSecret).fail('No', { data: 1 }))
  )
  t.equal((await api('/')).line, failLine(400, 'No', 1))
})

t.test('a custom field that returns a promise is sent as null, with one warning', async (t) => {
  const warnings = watchWarnings(t, true)
  const body = { data: field.data, who: field.fromRequest('who', { type: 'string' }, rejectSecret) }
  const format = defineFormat({ name: 'who', success: body, fail: body, error: body })
  const api = await serve(t, { format }, (app) => app.get('/', async () => 1))
  for (const attempt of [1, 2]) {
    t.equal((await api('/')).line, '200 {"data":1,"who":null}', `request ${attempt}`)
  }
  t.strictSame(warnings, [
    "FST_ENVELOPE_PROMISE: GET / has a promise for the field 'who', which is left out, because a custom field cannot be async"
  ])
})

t.test('a route is not skipped if the skip function throws or rejects', async (t) => {
  const warnings = watchWarnings(t, true)
  const skips = {
    throws: throwSecret,
    rejects: rejectSecret,
    'throws a URIError': () => decodeURIComponent('%'),
    'throws a number': () => {
      throw 7
    }
  }
  for (const [name, skip] of Object.entries(skips)) {
    const api = await serve(t, { skip }, (app) => app.get('/', throwSecret))
    t.equal((await api('/')).line, MASKED, `skip ${name}`)
    t.equal((await api('/a')).line, failLine(404, 'Route GET:/a not found'), `skip ${name}`)
  }
  t.strictSame(warnings, [
    "FST_ENVELOPE_BAD_OPTION: The option skip threw 'secret' for '/'. That route is not skipped"
  ])
})

t.test('an error whose getters throw is masked', async (t) => {
  const error = new Error()
  for (const name of ['message', 'statusCode', 'headers']) {
    Object.defineProperty(error, name, { enumerable: true, get: throwSecret })
  }
  const api = await serve(t, {}, (app) => {
    app.get('/', throwing(error))
    app.get('/handled', { errorHandler: (thrown) => Promise.reject(thrown) }, throwing(error))
  })
  for (const path of ['/', '/handled']) t.equal((await api(path)).line, MASKED, path)
  t.equal(api.errorLogs()[0].msg, 'A request failed with a value that cannot be logged')
})

t.test('a route whose schema is a $ref to itself still masks errors', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setSerializerCompiler(() => JSON.stringify).addSchema({ $id: 'Loop', $ref: 'Loop' })
    app.get('/', responds({ 200: { $ref: 'Loop' } }), throwSecret)
  })
  t.equal((await api('/')).line, MASKED)
  t.strictSame(
    api.errorLogs().map(({ msg }) => msg),
    ['secret']
  )
})

t.test('a route whose schemas cannot be read still masks errors', async (t) => {
  let isListening = false
  const schema = {
    type: 'object',
    get properties() {
      if (isListening) throw new Error('getter broke')
      return {}
    }
  }
  const api = await serve(t, {}, (app) => app.get('/', responds({ 200: schema }), throwSecret))
  isListening = true
  t.equal((await api('/')).line, MASKED)
  t.equal(api.errorLogs()[0].msg, "fastify-envelope cannot read this route's response schemas")
})

t.test('an Error from another realm (as under Jest) is treated like any Error', async (t) => {
  const otherRealmError = (properties) =>
    Object.assign(runInNewContext('new TypeError("secret")'), properties)
  const api = await serve(t, {}, (app) => {
    app.get('/500', (_, reply) => void reply.code(500).send(otherRealmError()))
    app.get('/200', (_, reply) => void reply.send(otherRealmError({ path: 'secret' })))
    app.get('/success', (_, reply) => void reply.success(otherRealmError({ path: 'secret' })))
    app.get('/handler', { errorHandler: () => otherRealmError() }, throwSecret)
    app.get(
      '/404',
      (_, reply) => void reply.code(404).send(otherRealmError({ message: 'No user' }))
    )
    app.get('/data', (_, reply) => void reply.send(runInNewContext('({ a: 1 })')))
    const preSerialization = async () => new Error('secret')
    app.get('/hook', { onRequest: async (_, reply) => void reply.code(503) }, async () =>
      otherRealmError()
    )
    app.register(async (scope) =>
      scope.get('/late', { preSerialization }, (_, reply) => void reply.code(500).send({}))
    )
  })
  for (const path of ['/500', '/200', '/success', '/handler']) {
    t.equal((await api(path)).line, MASKED, path)
  }
  t.equal(api.errorLogs().length, 4)
  t.equal((await api('/404')).line, failLine(404, 'No user'))
  t.equal((await api('/data')).line, '200 {"status":"success","message":"","data":{"a":1}}')
  for (const path of ['/hook', '/late']) t.notMatch((await api(path)).text, /secret/, path)
})

t.test(
  'the message of an Error returned by an earlier preSerialization hook is not sent',
  async (t) => {
    const api = await start(t, async (app) => {
      app.addHook('preSerialization', async () => new Error('secret'))
      await app.register(envelopePlugin, { format: 'rjes' })
      app.get('/', (_, reply) => void reply.code(409).send({}))
    })
    t.equal((await api('/')).line, failLine(409, 'Conflict', '{}'))
  }
)

for (const isTraced of [false, true]) {
  t.test(
    `a crash in an error handler does not inherit the first error's status (traced: ${isTraced})`,
    async (t) => {
      const listener = () => {}
      if (isTraced) diagnostics.subscribe('tracing:fastify.request.handler:error', listener)
      t.teardown(() => diagnostics.unsubscribe('tracing:fastify.request.handler:error', listener))
      const throwNotFound = throwing(new EnvelopeError(404, 'No user'))
      const crashingHandlers = [
        throwSecret,
        rejectSecret,
        (_, __, reply) => void reply.send(new Error('secret'))
      ]
      const setsStatus = async (_error, _request, reply) =>
        reply.status(404).send(new Error('Gone'))
      const api = await serve(t, {}, (app) => {
        app.setErrorHandler((error) => Promise.reject(error))
        for (const [index, errorHandler] of crashingHandlers.entries()) {
          app.get(`/${index}`, { errorHandler }, throwNotFound)
          app.post(`/${index}`, { errorHandler }, throwNotFound)
        }
        app.get('/deliberate', { errorHandler: setsStatus }, throwNotFound)
      })
      const malformed = { body: '{', headers: { 'content-type': 'application/json' } }
      for (const index of crashingHandlers.keys()) {
        t.equal((await api(`/${index}`)).line, MASKED, `error handler ${index}, after a thrown 404`)
        t.equal(
          (await api(`/${index}`, malformed)).line,
          MASKED,
          `error handler ${index}, after malformed JSON`
        )
      }
      await nextTurn()
      t.strictSame(
        api.errorLogs().map(({ msg }) => msg),
        Array(6).fill('secret')
      )
      t.equal((await api('/deliberate')).line, failLine(404, 'Gone'))
    }
  )
}
