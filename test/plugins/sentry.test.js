import * as Sentry from '@sentry/node'
import { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import { beforeAndAfter, failLine, MASKED, throwing } from '../helpers/server.js'

const reported = []
Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  transport: () => ({ send: async () => ({}), flush: async () => true }),
  defaultIntegrations: false,
  integrations: [Sentry.fastifyIntegration()],
  tracesSampleRate: 1,
  beforeSend(event) {
    reported.push(event.exception.values.at(-1).value)
    return null
  }
})

beforeAndAfter(
  t,
  '@sentry/node gets the real error while the client gets a masked 500',
  async (t, serveWith) => {
    const throwNotFound = throwing(new EnvelopeError(404, 'No user'))
    const api = await serveWith(
      (app) => {
        Sentry.setupFastifyErrorHandler(app)
        app.addHook('onError', async () => {})
      },
      (app) => {
        app.get('/data', async () => 1.5)
        app.get('/crash', () => Promise.reject(new Error('secret')))
        app.get('/missing', throwNotFound)
        app.get('/handler', { errorHandler: throwing(new Error('secret audit')) }, throwNotFound)
        app.get('/header', async (_, reply) => reply.header('vary', [undefined]).send({}))
      }
    )
    t.equal((await api('/data')).line, '200 {"status":"success","message":"","data":1.5}')
    t.equal((await api('/missing')).line, failLine(404, 'No user'))
    t.equal((await api('/crash')).line, MASKED)
    await Sentry.flush()
    t.strictSame(reported.splice(0), ['secret'])
    for (const path of ['/handler', '/header']) t.equal((await api(path)).line, MASKED, path)
    t.equal(api.errorLogs()[1].msg, 'secret audit')
    await Sentry.flush()
    reported.length = 0
  }
)
