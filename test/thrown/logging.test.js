import { runInNewContext } from 'node:vm'
import { LogController } from 'fastify'
import { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import { MASKED, serve, throwing } from '../helpers/server.js'

const VALUES = {
  object: { code: '42P01', message: 'secret' },
  string: 'secret',
  'other-realm': runInNewContext("new Error('secret')")
}
const raise = (value) => {
  throw value
}
const HANDLERS = {
  send: (error, _request, reply) => void reply.send(error),
  return: (error) => error,
  'async-return': async (error) => error,
  throw: raise,
  'async-throw': async (error) => raise(error),
  'throw-another': () => raise({ message: 'secret' })
}

function routes(app) {
  for (const [name, errorHandler] of Object.entries(HANDLERS)) {
    app.get(`/${name}/:value`, { errorHandler }, async ({ params }) => raise(VALUES[params.value]))
  }
  app.get('/sent', (_, reply) => void reply.send(VALUES['other-realm']))
}
const PATHS = [
  '/sent',
  ...Object.keys(HANDLERS).flatMap((name) =>
    Object.keys(VALUES).map((value) => `/${name}/${value}`)
  )
]

t.test('every masked value is logged once', async (t) => {
  const api = await serve(t, {}, routes)
  for (const path of PATHS) {
    t.equal((await api(path)).line, MASKED, path)
    const logged = api.logs.splice(0).filter((line) => 'err' in line)
    t.strictSame(
      logged.map(({ level, err }) => [level, err.message ?? err]),
      [[50, 'secret']],
      `the log of ${path}`
    )
  }
})

t.test('none is logged if the application has disabled request logging', async (t) => {
  const logController = new LogController({ disableRequestLogging: true })
  const api = await serve(t, {}, routes, { logController })
  for (const path of PATHS) t.equal((await api(path)).line, MASKED, path)
  t.strictSame(api.errorLogs(), [])
})

t.test(
  'an onSend hook that fails the error response with a new error has both logged',
  async (t) => {
    const api = await serve(t, {}, (app) => {
      const onSend = async (_, reply) => raise(new Error(`while sending ${reply.statusCode}`))
      app.get('/', { onSend }, async () => ({}))
      app.get('/same', { onSend: throwing(new Error('same')) }, async () => ({}))
    })
    for (const path of ['/', '/same']) t.equal((await api(path)).line, MASKED, path)
    t.strictSame(
      api.errorLogs().map(({ msg }) => msg),
      ['while sending 200', 'while sending 500', 'same']
    )
  }
)

t.test("the log level follows the response's status, and not the error's own", async (t) => {
  const mapError = ({ statusCode }) => new EnvelopeError(statusCode === 404 ? 502 : 409, 'Mapped')
  const api = await serve(t, { mapError }, (app) =>
    app.get('/:status', async ({ params }) =>
      raise(Object.assign(new Error('Upstream'), { statusCode: Number(params.status) }))
    )
  )
  t.strictSame([(await api('/404')).status, (await api('/503')).status], [502, 409])
  t.strictSame(
    api.logs.filter(({ err }) => err).map(({ level, res }) => [level, res.statusCode]),
    [
      [50, 502],
      [30, 409]
    ]
  )
})

t.test('an error that the logger cannot serialize still has its stack logged', async (t) => {
  const unreadable = Object.defineProperty(new Error('Unreadable'), 'stack', {
    get: () => raise(1)
  })
  const api = await serve(t, {}, (app) => {
    app.get('/frozen', throwing(Object.freeze(new Error('The database is down'))))
    app.get('/unreadable', throwing(unreadable))
  })
  for (const path of ['/frozen', '/unreadable']) t.equal((await api(path)).line, MASKED, path)
  t.strictSame(
    api.errorLogs().map(({ stack }) => stack?.split('\n')[0]),
    ['Error: The database is down', undefined]
  )
})
