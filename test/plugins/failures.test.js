import cors from '@fastify/cors'
import jwt from '@fastify/jwt'
import multipart, { ajvFilePlugin } from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import sensible from '@fastify/sensible'
import underPressure from '@fastify/under-pressure'
import t from 'tap'
import { beforeAndAfter, failLine, serve } from '../helpers/server.js'

const addRootRoute = (app) => app.get('/', async () => 1)

beforeAndAfter(
  t,
  '@fastify/rate-limit sends a wrapped 429 with its headers',
  async (t, serveWith) => {
    const cases = [
      [
        'the default error',
        {},
        /^429 {"status":"fail","message":"Rate limit exceeded, retry in [\w ]+","data":null}$/
      ],
      [
        'a custom error',
        { errorResponseBuilder: () => ({ statusCode: 429, message: 'Slow down' }) },
        failLine(429, 'Slow down')
      ]
    ]
    for (const [name, options, line] of cases) {
      const api = await serveWith(
        (app) => app.register(rateLimit, { max: 1, timeWindow: 60_000, ...options }),
        addRootRoute
      )
      t.equal((await api('/')).headers['x-ratelimit-remaining'], '0', name)
      const rejected = await api('/')
      t.match(rejected.line, line, name)
      t.match(rejected.headers['retry-after'], /^\d+$/, name)
    }
  }
)

beforeAndAfter(t, '@fastify/under-pressure sends a wrapped 503', async (t, serveWith) => {
  const options = { healthCheck: async () => false, healthCheckInterval: 60_000, retryAfter: 7 }
  const api = await serveWith((app) => app.register(underPressure, options), addRootRoute)
  const { line, headers } = await api('/')
  t.equal(line, '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}')
  t.equal(headers['retry-after'], '7')
})

beforeAndAfter(t, '@fastify/jwt sends a wrapped 401', async (t, serveWith) => {
  const guard = async (app) => {
    await app.register(jwt, { secret: 'test-secret' })
    app.addHook('onRequest', async (request) => void (await request.jwtVerify()))
  }
  const api = await serveWith(guard, (app) => app.get('/', async ({ user }) => user.id))
  const rejected = await api('/')
  t.equal(rejected.line, failLine(401, 'No Authorization was found in request.headers'))
  t.equal(rejected.headers['www-authenticate'], 'Bearer')
  const headers = { authorization: `Bearer ${api.app.jwt.sign({ id: 7 })}` }
  t.equal((await api('/', { headers })).json.data, 7)
})

beforeAndAfter(t, '@fastify/sensible errors are wrapped', async (t, serveWith) => {
  const api = await serveWith(
    (app) => app.register(sensible),
    (app) => {
      app.get('/reply', (_, reply) => void reply.conflict('Taken'))
      app.get('/thrown', async () => {
        throw app.httpErrors.createError(429, 'Wait', { headers: { 'retry-after': '3' } })
      })
      app.get('/gateway', async () => app.httpErrors.badGateway('secret'))
    }
  )
  t.equal((await api('/reply')).line, failLine(409, 'Taken'))
  const { line, headers } = await api('/thrown')
  t.strictSame([line, headers['retry-after']], [failLine(429, 'Wait'), '3'])
  t.equal(
    (await api('/gateway')).line,
    '502 {"status":"error","message":"Bad Gateway","code":"502","data":null}'
  )
})

beforeAndAfter(t, '@fastify/multipart errors are wrapped', async (t, serveWith) => {
  const api = await serveWith(
    (app) => app.register(multipart, { limits: { fileSize: 5 } }),
    (app) => {
      app.post('/', async (request) => (await (await request.file()).toBuffer()).length)
    }
  )
  const upload = async (text) => {
    const body = new FormData()
    body.set('file', new Blob([text]))
    const response = await fetch(api.origin, { method: 'POST', body })
    return `${response.status} ${await response.text()}`
  }
  t.equal(await upload('abc'), '200 {"status":"success","message":"","data":3}')
  t.equal(await upload('abcdefgh'), failLine(413, 'request file too large'))
  t.equal((await api('/', { json: {} })).line, failLine(406, 'the request is not multipart'))
})

beforeAndAfter(
  t,
  '@fastify/cors preflights are not wrapped, and a 404 keeps its CORS header',
  async (t, serveWith) => {
    const headers = { origin: 'http://app.test', 'access-control-request-method': 'GET' }
    for (const optionsSuccessStatus of [204, 200]) {
      const api = await serveWith(
        (app) => app.register(cors, { optionsSuccessStatus }),
        (app) => {
          addRootRoute(app).options('/own', async () => 1)
        }
      )
      for (const path of ['/', '/own']) {
        t.equal(
          (await api(path, { method: 'OPTIONS', headers })).line,
          `${optionsSuccessStatus} `,
          `OPTIONS ${path}, status ${optionsSuccessStatus}`
        )
      }
      const missing = await api('/none', { headers })
      t.strictSame(
        [missing.line, missing.headers['access-control-allow-origin']],
        [failLine(404, 'Route GET:/none not found'), '*'],
        `a 404, with optionsSuccessStatus ${optionsSuccessStatus}`
      )
    }
  }
)

t.test("the validator's message is kept for a union that @fastify/multipart rewrote", async (t) => {
  const api = await serve(
    t,
    {},
    async (app) => {
      await app.register(multipart, { attachFieldsToBody: true })
      const files = { anyOf: [{ isFile: true }, { type: 'array', items: { isFile: true } }] }
      app.post('/', { schema: { body: { type: 'object', properties: { files } } } }, async () => 1)
    },
    { ajv: { plugins: [ajvFilePlugin] } }
  )
  async function detailsFor(...values) {
    const body = new FormData()
    for (const value of values) body.append('files', value)
    return (await (await fetch(api.origin, { method: 'POST', body })).json()).data
  }
  const file = new File(['a'], 'a.txt')
  t.strictSame(await detailsFor('text'), [
    { in: 'body', path: 'files', message: 'should be a file' }
  ])
  t.strictSame(await detailsFor(file, 'text'), [
    { in: 'body', path: 'files.1', message: 'should be a file' }
  ])
  t.equal(await detailsFor(file, file), 1)
})
