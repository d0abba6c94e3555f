import diagnostics from 'node:diagnostics_channel'
import { Readable } from 'node:stream'
import { setImmediate as nextTurn } from 'node:timers/promises'
import swagger from '@fastify/swagger'
import Fastify, { LogController } from 'fastify'
import envelopePlugin, { EnvelopeError, envelope } from 'fastify-envelope'
import t from 'tap'
import {
  awaitedOrNot,
  beforeAndAfter,
  failLine,
  MASKED,
  responds,
  serve,
  start,
  throwing,
  User,
  watchWarnings
} from '../helpers/server.js'

const notFoundError = () => Object.assign(new Error('No user'), { statusCode: 404 })
const loggedErrors = (api) =>
  api.logs.filter(({ err }) => err).map(({ level, msg }) => [level, msg])

beforeAndAfter(t, 'an onError hook cannot change the response', async (t, serveWith) => {
  const hooks = {
    'returns a value': async () => 'event-1',
    throws: throwing(new Error('reporter down')),
    'passes a value to done': (_request, _reply, _error, done) => done(null, 1)
  }
  for (const [name, hook] of Object.entries(hooks)) {
    const api = await serveWith(
      (app) => void app.addHook('onError', hook),
      (app) => {
        app.get('/missing', throwing(notFoundError()))
        app.get('/object', throwing({ message: 'secret' }))
        app.get(
          '/passed',
          { errorHandler: (error) => Promise.reject(error) },
          throwing(new Error('secret'))
        )
      }
    )
    t.equal((await api('/missing')).line, failLine(404, 'No user'), name)
    t.equal((await api('/object')).line, MASKED, name)
    t.equal((await api('/passed')).line, MASKED, name)
    t.strictSame(
      loggedErrors(api),
      [
        [30, 'No user'],
        [50, 'secret'],
        [50, 'secret']
      ],
      name
    )
  }
})

t.test('a logger with private members is never wrapped or replaced', async (t) => {
  class Logger {
    #errors = []
    level = 'info'
    child() {
      return this
    }
    error(_, message) {
      this.#errors.push(message)
    }
    info() {
      return this.#errors
    }
    warn() {}
    debug() {}
    trace() {}
    fatal() {}
  }
  const loggerInstance = new Logger()
  const seen = []
  const api = await serve(
    t,
    {},
    (app) => {
      app.setErrorHandler((error, _request, reply) => {
        seen.push(reply.log)
        throw error
      })
      app.get('/', throwing(new Error('secret')))
    },
    { logger: undefined, loggerInstance }
  )
  t.equal((await api('/')).line, MASKED)
  t.equal(seen[0], loggerInstance)
  t.strictSame(loggerInstance.info(), ['secret'])
})

awaitedOrNot(t, "the application's LogController decides what is logged", async (t, awaited) => {
  class Redacting extends LogController {
    defaultErrorLog(_error, request, reply) {
      request.log.error({ err: {} }, `redacted ${reply.statusCode}`)
    }
  }
  const cases = [
    [
      new Redacting(),
      [
        [50, 'redacted 404'],
        [50, 'redacted 500'],
        [50, 'redacted 500']
      ]
    ],
    [new LogController({ disableRequestLogging: true }), []]
  ]
  for (const [logController, expected] of cases) {
    const routes = (app) => {
      app.get('/missing', throwing(notFoundError()))
      app.get('/crash', throwing(new Error('secret')))
      app.get('/passed', { errorHandler: (error) => error }, throwing(new Error('secret')))
    }
    const api = await serve(t, { awaited }, routes, { logController })
    for (const path of ['/missing', '/crash', '/passed']) await api(path)
    t.strictSame(loggedErrors(api), expected, logController.constructor.name)
  }
})

t.test('the status of the response decides the log level of an error', async (t) => {
  const mapError = (error) => (error.code === 'TAKEN' ? new EnvelopeError(409, 'Taken') : undefined)
  const api = await serve(t, { mapError }, (app) => {
    app.get('/mapped', throwing(Object.assign(new Error('duplicate'), { code: 'TAKEN' })))
    app.get(
      '/declared',
      responds({ 409: envelope(User) }),
      throwing(new EnvelopeError(409, 'Taken', { data: { id: 1, name: 'Ada' } }))
    )
    app.get('/null-headers', throwing(Object.assign(new Error('secret'), { headers: null })))
  })
  await api('/mapped')
  await api('/declared')
  t.equal((await api('/null-headers')).line, MASKED)
  t.strictSame(loggedErrors(api), [
    [30, 'duplicate'],
    [30, 'Taken'],
    [50, 'secret']
  ])
})

awaitedOrNot(t, 'error handlers get a thrown non-Error unchanged', async (t, awaited) => {
  const values = [{ kind: 'secret' }, 'secret', 7, Buffer.from('secret'), Readable.from(['secret'])]
  const errorHandlers = {
    rejects: (error) => Promise.reject(error),
    throws: (error) => {
      throw error
    },
    sends: (error, _request, reply) => void reply.send(error),
    returns: async (error) => error
  }
  const seen = []
  const api = await serve(t, { awaited }, (app) => {
    for (const [name, errorHandler] of Object.entries(errorHandlers)) {
      app.get(`/${name}/:index`, { errorHandler }, ({ params }) =>
        Promise.reject(values[params.index])
      )
    }
    app.setErrorHandler((error) => seen.push(error) && Promise.reject(error))
  })
  for (const name of Object.keys(errorHandlers)) {
    for (const index of values.keys()) {
      t.equal((await api(`/${name}/${index}`)).line, MASKED, `the handler ${name} value ${index}`)
    }
  }
  t.equal(seen.length, values.length, 'only a rejection reaches the next handler, as in Fastify')
  for (const [index, value] of values.entries()) t.equal(seen[index], value, `value ${index}`)
})

t.test('a value that an error handler throws is masked and logged', async (t) => {
  const values = [{ message: 'secret', sql: 'SELECT' }, 'secret', undefined]
  const api = await serve(t, {}, (app) => {
    const throws = (_error, { params }) => {
      throw values[params.index]
    }
    app.get('/sync/:index', { errorHandler: throws }, throwing(new Error('first')))
    app.get(
      '/async/:index',
      { errorHandler: async (...args) => throws(...args) },
      throwing(new Error('first'))
    )
  })
  for (const kind of ['sync', 'async']) {
    for (const index of values.keys()) {
      t.equal((await api(`/${kind}/${index}`)).line, MASKED, `${kind} handler, value ${index}`)
    }
  }
  t.equal(api.errorLogs().length, 6)
})

t.test('an error handler can redirect after `throw undefined`', async (t) => {
  const errorHandler = (_error, _request, reply) => void reply.redirect('/login')
  const api = await serve(t, {}, (app) => app.get('/', { errorHandler }, throwing(undefined)))
  t.equal((await api('/')).line, '302 ')
})

t.test('an error is published once on the diagnostics channel', async (t) => {
  const published = []
  const listener = ({ error }) => published.push(error)
  diagnostics.subscribe('tracing:fastify.request.handler:error', listener)
  t.teardown(() => diagnostics.unsubscribe('tracing:fastify.request.handler:error', listener))
  const api = await serve(t, {}, (app) => {
    app.get('/', throwing('secret'))
    app.setErrorHandler((_error, _request, reply) => void reply.fail('No'))
  })
  t.equal((await api('/')).line, failLine(400, 'No'))
  t.strictSame(published, ['secret'])
})

t.test('an errorHandler set by a later onRoute hook is used', async (t) => {
  const toLogin = (_error, _request, reply) => reply.redirect('/login')
  for (const mode of ['all', 'declared']) {
    const api = await serve(t, { mode }, (app) => {
      app.addHook('onRoute', (route) => {
        route.errorHandler ??= toLogin
      })
      app.get('/', throwing(new Error('secret')))
    })
    t.equal((await api('/')).status, 302, `mode: ${mode}`)
  }
})

t.test('a later onRoute hook may replace the config or the schema', async (t) => {
  const warnings = watchWarnings(t)
  const hooks = {
    config: (route) => Object.assign(route, { config: { audited: true } }),
    schema: (route) => Object.assign(route, { schema: structuredClone(route.schema) })
  }
  for (const [name, hook] of Object.entries(hooks)) {
    const api = await start(t, async (app) => {
      await app.register(swagger, { openapi: {} })
      await app.register(envelopePlugin, { mode: 'declared', format: 'jsend' })
      app.addHook('onRoute', hook)
      app.get('/', responds({ 200: envelope({ type: 'integer' }) }), async () => 1)
    })
    t.equal((await api('/')).text, '{"status":"success","data":1}', `the hook replaces ${name}`)
    const { schema } = api.app.swagger().paths['/'].get.responses[200].content['application/json']
    t.strictSame(schema.required, ['status', 'data'], `the hook replaces ${name}`)
  }
  t.strictSame(warnings, [])
})

awaitedOrNot(
  t,
  "a hidden route's data is not wrapped, but its errors are masked",
  async (t, awaited) => {
    const hidden = { schema: { hide: true } }
    const api = await serve(t, { awaited, skip: '/away/gone' }, (app) => {
      app.get('/crash', hidden, throwing(new Error('secret')))
      app.get('/object', hidden, throwing({ message: 'secret' }))
      app.get('/fail', hidden, async (_, reply) => reply.fail('No'))
      app.get('/success', hidden, async (_, reply) => reply.success({ a: 1 }))
      app.get('/down', hidden, async (_, reply) => reply.code(503).send({ up: false }))
      app.get('/away/:name', hidden, (_, reply) => void reply.callNotFound())
    })
    t.equal((await api('/crash')).line, MASKED)
    t.equal((await api('/object')).line, MASKED)
    t.equal((await api('/fail')).line, failLine(400, 'No'))
    t.equal((await api('/success')).line, '200 {"a":1}')
    t.equal((await api('/down')).line, '503 {"up":false}')
    t.equal((await api('/away/gone')).json.statusCode, 404)
  }
)

t.test('an error in the not-found handler is not masked on a skipped path', async (t) => {
  const api = await serve(t, { skip: '/old' }, (app) =>
    app.setNotFoundHandler(throwing(new Error('visible')))
  )
  t.equal((await api('/new')).line, MASKED)
  t.equal((await api('/old/a')).json.message, 'visible')
})

beforeAndAfter(t, 'an onSend hook that throws every time is masked', async (t, serveWith) => {
  const reported = []
  const api = await serveWith(
    (app) => {
      app.addHook('onSend', throwing(new Error('secret')))
      app.addHook('onError', async (_request, _reply, error) => void reported.push(error.message))
    },
    (app) => {
      app.get('/', async (_, reply) => reply.header('x-kept', 'yes').code(409).send({}))
      app.get('/missing', throwing(notFoundError()))
    }
  )
  const response = await api('/')
  t.strictSame([response.line, response.headers['x-kept']], [MASKED, 'yes'])
  t.equal((await api('/missing')).line, MASKED)
  t.strictSame(
    reported,
    ['secret', 'secret', 'No user', 'secret'],
    'onError sees the same errors as in plain Fastify'
  )
  t.strictSame(loggedErrors(api), [
    [50, 'secret'],
    [30, 'No user'],
    [50, 'secret']
  ])
})

t.test(
  'a replacement response has no message, data or links from the failed attempt',
  async (t) => {
    const api = await serve(t, { format: 'jur' }, (app) => {
      const options = {
        ...responds({ 200: User, 503: User }),
        onSend: async (_, reply) => {
          if (reply.statusCode !== 503) throw new Error('secret')
        },
        errorHandler: (_error, _request, reply) =>
          reply.code(503).send({ id: 1, name: 'A', password: 'secret' })
      }
      app.get('/fail', options, async (_, reply) => reply.fail('No', { data: 1 }))
      app.get('/success', options, async (_, reply) =>
        reply
          .header('link', '</a>')
          .success({ id: 2, name: 'B' }, { message: 'Hi', links: { nextPage: '/2' } })
      )
      const preSerialization = async (_, reply) => {
        if (reply.statusCode === 404) throw new Error('secret')
      }
      app.get(
        '/spread',
        { ...options, preSerialization, ...responds({ 404: envelope(User), 503: User }) },
        (_, reply) => void reply.code(404).send({})
      )
    })
    for (const path of ['/fail', '/success', '/spread']) {
      t.hasStrict(
        (await api(path)).json,
        {
          message: 'Service Unavailable',
          data: { id: 1, name: 'A', password: undefined }
        },
        path
      )
    }
    t.equal((await api('/success')).headers.link, '</a>')
  }
)

t.test('an onSend hook can replace the response with reply.fail()', async (t) => {
  const onSend = (_request, reply, _payload, done) =>
    reply.statusCode === 200 ? void reply.fail('No') : done()
  const api = await serve(t, {}, (app) => {
    app.get('/', { onSend }, (_, reply) => void reply.success(1, { location: '/1' }))
  })
  const { line, headers } = await api('/')
  t.strictSame([line, headers.location], [failLine(400, 'No'), undefined])
})

const skip =
  Fastify().version === '6.0.0-alpha.4' && 'this Fastify does not drop a late reply.send()'
t.test('a reply method called after a timeout only logs a warning', { skip }, async (t) => {
  const TIMED_OUT =
    '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}'
  const methods = [
    (reply) => reply.success(1, { message: 'Late' }),
    (reply) => reply.fail('Late'),
    (reply) => reply.error('Late')
  ]
  for (const hook of ['onError', 'onSend', 'onResponse']) {
    for (const isWrapped of [true, false]) {
      let finished
      const callLate = async (_request, reply) => {
        finished = nextTurn().then(() => methods.map((method) => method(reply)))
        await finished
      }
      const api = await serve(t, {}, (app) => {
        app.get(
          '/',
          { handlerTimeout: 5, config: { envelope: isWrapped }, [hook]: callLate },
          () => {}
        )
      })
      const response = await api('/')
      await finished
      const label = `${hook}, envelope: ${isWrapped}`
      if (isWrapped) t.equal(response.line, TIMED_OUT, label)
      else t.equal(response.json.code, 'FST_ERR_HANDLER_TIMEOUT', label)
      t.equal(
        api.logs.filter(({ err }) => err?.code === 'FST_ERR_REP_ALREADY_SENT').length,
        3,
        label
      )
    }
  }
})

t.test("reply methods work before a timeout, and in the timeout's error handler", async (t) => {
  const errorHandler = (_error, _request, reply) => reply.error('Too slow', { status: 504 })
  const api = await serve(t, {}, (app) => {
    app.get('/slow', { handlerTimeout: 5, errorHandler }, () => {})
    app.get('/quick', { handlerTimeout: 60_000 }, async (_, reply) =>
      reply.success(1, { message: 'Hi' })
    )
  })
  t.equal(
    (await api('/slow')).line,
    '504 {"status":"error","message":"Too slow","code":"504","data":null}'
  )
  t.equal((await api('/quick')).json.message, 'Hi')
})
