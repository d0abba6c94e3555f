import { Type } from '@sinclair/typebox'
import envelopePlugin, { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import {
  awaitedOrNot,
  MASKED,
  responds,
  serve,
  start,
  throwing,
  User,
  watchWarnings
} from '../helpers/server.js'

const HANDLED = '418 {"status":"fail","message":"Handled","data":{"by":"app"}}'

const handleError = (_error, _request, reply) =>
  reply.code(418).send({ message: 'Handled', by: 'app' })
const notFound = (_request, reply) => reply.code(404).send({ message: 'Nothing here', by: 'app' })

function routes(app) {
  app.get('/crash', throwing(new Error('secret')))
  app.get('/object', throwing({ message: 'secret' }))
}

const setHandlers = (app) => app.setErrorHandler(handleError).setNotFoundHandler(notFound)
const register = (app) => app.register(envelopePlugin, { format: 'rjes' })

const SETUPS = {
  'set before register': async (app) => routes(await register(setHandlers(app))),
  'set after register': async (app) => routes(setHandlers(await register(app))),
  'set after the routes': async (app) => {
    routes(await register(app))
    setHandlers(app)
  },
  'set after an un-awaited register': (app) => routes(setHandlers(register(app))),
  'set in a child scope': async (app) => {
    await register(app)
    app.register(async (child) => routes(setHandlers(child)))
  },
  'set in the parent scope': async (app) => {
    setHandlers(app)
    const plugin = async (child) => {
      await register(child)
      routes(child)
    }
    app.register(plugin, { prefix: '/' })
  }
}

for (const [name, build] of Object.entries(SETUPS)) {
  for (const allowErrorHandlerOverride of [true, false]) {
    t.test(
      `the application's error and not-found handlers run when ${name} (allowErrorHandlerOverride: ${allowErrorHandlerOverride})`,
      async (t) => {
        const warnings = watchWarnings(t)
        const api = await start(t, build, { allowErrorHandlerOverride })
        t.equal((await api('/crash')).line, HANDLED)
        t.equal((await api('/object')).line, HANDLED)
        t.equal(
          (await api('/none')).line,
          '404 {"status":"fail","message":"Nothing here","data":{"by":"app"}}'
        )
        t.strictSame(warnings, [])
      }
    )
  }
}

awaitedOrNot(t, "an error handler's JSON is wrapped exactly once", async (t, awaited) => {
  const envelopeError = new EnvelopeError(503, 'Later', { code: 7, data: [1] })
  const LATER = '503 {"status":"error","message":"Later","code":"7","data":[1]}'
  const cases = {
    passes: [(error, reply) => reply.send(error), MASKED],
    rethrows: [(error) => Promise.reject(error), MASKED],
    replaces: [() => Promise.reject(envelopeError), LATER],
    sends: [(_, reply) => reply.send(envelopeError), LATER],
    'changes-status': [
      (_, reply) => reply.code(409).send(new Error('Clash')),
      '409 {"status":"fail","message":"Clash","data":null}'
    ],
    fails: [(_, reply) => reply.fail('No'), '400 {"status":"fail","message":"No","data":null}'],
    recovers: [
      (_, reply) => reply.success('cached'),
      '200 {"status":"success","message":"","data":"cached"}'
    ],
    empty: [
      (_, reply) => reply.code(502).send(),
      '502 {"status":"error","message":"Bad Gateway","code":"502","data":null}'
    ],
    html: [(_, reply) => reply.code(500).type('text/html').send('<p>'), '500 <p>'],
    'schema-mismatch': [
      (_, reply) => reply.code(422).send({ message: 'Odd' }),
      '422 {"status":"fail","message":"Odd","data":null}'
    ],
    unserializable: [(_, reply) => reply.code(400).send({ big: 1n }), MASKED]
  }
  const api = await serve(t, { awaited }, (app) => {
    app.setErrorHandler((error, { params }, reply) => cases[params.name][0](error, reply))
    app.get('/:name', responds({ 422: User, 500: User }), throwing(new Error('secret')))
  })
  for (const [name, [, line]] of Object.entries(cases)) {
    t.equal((await api(`/${name}`)).line, line, name)
  }
})

awaitedOrNot(t, 'an error passed along a chain of handlers is logged once', async (t, awaited) => {
  const calls = []
  const passOn = (name) => (error, _request, reply) => {
    calls.push(name)
    reply.log.error('seen')
    reply.send(error)
  }
  const api = await serve(t, { awaited }, (app) => {
    app.setErrorHandler(passOn('root'))
    app.register(async (child) => {
      child.setErrorHandler(passOn('child'))
      child.get('/', { errorHandler: passOn('route') }, throwing(new Error('secret')))
    })
  })
  t.equal((await api('/')).line, MASKED)
  t.strictSame(calls, ['route', 'child', 'root'])
  t.strictSame(
    api.errorLogs().map(({ msg }) => msg),
    ['seen', 'seen', 'seen', 'secret']
  )
})

awaitedOrNot(t, "a route's errorHandler option is used", async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.get('/', { errorHandler: handleError }, throwing(new Error('secret')))
  })
  t.equal((await api('/')).line, HANDLED)
})

t.test('an error in the not-found handler is masked and logged', async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setNotFoundHandler(throwing(new Error('secret')))
    app.get('/gone', responds({ 200: Type.Integer() }), (_, reply) => void reply.callNotFound())
  })
  t.equal((await api('/none')).line, MASKED)
  t.equal((await api('/gone')).line, MASKED)
  t.equal(api.errorLogs().length, 2)
})
