import cors from '@fastify/cors'
import jwt from '@fastify/jwt'
import multipart, { ajvFilePlugin } from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import sensible from '@fastify/sensible'
import underPressure from '@fastify/under-pressure'
import t from 'tap'
import { beforeAndAfter, serve } from '../helpers/server.js'

const fail = (status, message) => `${status} {"status":"fail","message":"${message}","data":null}`
const one = (app) => app.get('/', async () => 1)

beforeAndAfter(t, '@fastify/rate-limit', async (t, serveWith) => {
  const builders = [
    [{}, /^429 {"status":"fail","message":"Rate limit exceeded, retry in [\w ]+","data":null}$/],
    [
      { errorResponseBuilder: () => ({ statusCode: 429, message: 'Slow down' }) },
      fail(429, 'Slow down')
    ]
  ]
  for (const [options, line] of builders) {
    const api = await serveWith(
      (app) => app.register(rateLimit, { max: 1, timeWindow: 60_000, ...options }),
      one
    )
    t.equal((await api('/')).headers['x-ratelimit-remaining'], '0')
    const refused = await api('/')
    t.match(refused.line, line)
    t.match(refused.headers['retry-after'], /^\d+$/)
  }
})

beforeAndAfter(t, '@fastify/under-pressure', async (t, serveWith) => {
  const options = { healthCheck: async () => false, healthCheckInterval: 60_000, retryAfter: 7 }
  const api = await serveWith((app) => app.register(underPressure, options), one)
  const { line, headers } = await api('/')
  t.equal(line, '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}')
  t.equal(headers['retry-after'], '7')
})

beforeAndAfter(t, '@fastify/jwt', async (t, serveWith) => {
  const guard = async (app) => {
    await app.register(jwt, { secret: 'test-secret' })
    app.addHook('onRequest', async (request) => void (await request.jwtVerify()))
  }
  const api = await serveWith(guard, (app) => app.get('/', async ({ user }) => user.id))
  const refused = await api('/')
  t.equal(refused.line, fail(401, 'No Authorization was found in request.headers'))
  t.equal(refused.headers['www-authenticate'], 'Bearer')
  const headers = { authorization: `Bearer ${api.app.jwt.sign({ id: 7 })}` }
  t.equal((await api('/', { headers })).json.data, 7)
})

beforeAndAfter(t, '@fastify/sensible', async (t, serveWith) => {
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
  t.equal((await api('/reply')).line, fail(409, 'Taken'))
  const { line, headers } = await api('/thrown')
  t.strictSame([line, headers['retry-after']], [fail(429, 'Wait'), '3'])
  t.equal(
    (await api('/gateway')).line,
    '502 {"status":"error","message":"Bad Gateway","code":"502","data":null}'
  )
})

beforeAndAfter(t, '@fastify/multipart', async (t, serveWith) => {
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
  t.equal(await upload('abcdefgh'), fail(413, 'request file too large'))
  t.equal((await api('/', { json: {} })).line, fail(406, 'the request is not multipart'))
})

beforeAndAfter(t, '@fastify/cors', async (t, serveWith) => {
  const headers = { origin: 'http://app.test', 'access-control-request-method': 'GET' }
  for (const optionsSuccessStatus of [204, 200]) {
    const api = await serveWith(
      (app) => app.register(cors, { optionsSuccessStatus }),
      (app) => {
        one(app).options('/own', async () => 1)
      }
    )
    for (const path of ['/', '/own']) {
      t.equal((await api(path, { method: 'OPTIONS', headers })).line, `${optionsSuccessStatus} `)
    }
    const missing = await api('/none', { headers })
    t.strictSame(
      [missing.line, missing.headers['access-control-allow-origin']],
      [fail(404, 'Route GET:/none not found'), '*']
    )
  }
})

t.test("where @fastify/multipart has rewritten a union, the validator's words stand", async (t) => {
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
