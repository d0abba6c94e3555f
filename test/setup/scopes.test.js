import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin, { envelope, envelopePlugin as namedExport } from 'fastify-envelope'
import t from 'tap'
import { awaitedOrNot, responds, serve, start, throwing } from '../helpers/server.js'

const integerRoute = Object.freeze(responds(Object.freeze({ 200: envelope(Type.Integer()) })))
const RJES = '200 {"status":"success","message":"","data":1}'
const JSEND = '200 {"status":"success","data":1}'

const scopeWithFormat =
  (format, awaited, addMore = () => {}) =>
  async (scope) => {
    const loading = scope.register(envelopePlugin, { format })
    if (awaited) await loading
    scope.get('/one', integerRoute, async () => 1)
    addMore(scope)
  }

t.test('the default format is jur', async (t) => {
  const api = await start(t, (app) => void app.register(namedExport).get('/', async () => 1))
  t.equal(
    (await api('/')).line,
    '200 {"message":null,"request":"get","data":1,"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}}'
  )
})

awaitedOrNot(
  t,
  'sibling scopes keep their formats, and routes outside them are not wrapped',
  async (t, awaited) => {
    const api = await start(t, (app) => {
      app.register(scopeWithFormat('rjes', awaited), { prefix: '/a' })
      app.register(scopeWithFormat('jsend', awaited), { prefix: '/b/:locale' })
      app.get('/one', async () => ({ a: 1 }))
      app.get('/crash', throwing(new Error('plain')))
    })
    t.equal((await api('/a/one')).line, RJES)
    t.equal((await api('/b/en/one')).line, JSEND)
    t.equal((await api('/one')).line, '200 {"a":1}')
    t.equal(
      (await api('/crash')).line,
      '500 {"statusCode":500,"error":"Internal Server Error","message":"plain"}'
    )
    t.equal(
      (await api('/a/x')).line,
      '404 {"status":"fail","message":"Route GET:/a/x not found","data":null}'
    )
    t.equal(
      (await api('/b/fr?x')).line,
      '404 {"status":"fail","data":{"message":"Route GET:/b/fr?x not found"}}'
    )
    for (const path of ['/ab', '/b']) {
      t.equal(
        (await api(path)).line,
        `404 {"message":"Route GET:${path} not found","error":"Not Found","statusCode":404}`,
        path
      )
    }
  }
)

awaitedOrNot(t, 'the nearest registration wins, and wraps once', async (t, awaited) => {
  const inner = (scope) => {
    scope.register(scopeWithFormat('problem', awaited), { prefix: '/inner' })
    scope.register(async (plain) => plain.get('/two', integerRoute, async () => 1))
  }
  const api = await start(
    t,
    scopeWithFormat('rjes', awaited, (app) =>
      app.register(scopeWithFormat('jsend', awaited, inner), { prefix: '/v1' })
    )
  )
  t.equal((await api('/one')).line, RJES)
  t.equal((await api('/v1/one')).line, JSEND)
  t.equal((await api('/v1/two')).line, JSEND)
  t.equal((await api('/v1/inner/one')).line, '200 1')
  t.equal((await api('/x')).json.message, 'Route GET:/x not found')
  t.equal((await api('/v1/x')).json.data.message, 'Route GET:/v1/x not found')
  t.equal((await api('/v1/inner/x')).json.title, 'Not Found')
})

t.test('the plugin also wraps routes in child scopes that were registered earlier', async (t) => {
  const api = await start(t, async (app) => {
    await app.register(scopeWithFormat('jsend', true), { prefix: '/v1' })
    await app.register(async (scope) => scope.get('/early', async (_, reply) => reply.success(1)))
    await app.register(envelopePlugin, { format: 'rjes' })
  })
  t.equal((await api('/v1/one')).line, JSEND)
  t.equal((await api('/early')).line, RJES)
})

t.test('registering the plugin twice in one scope fails', async (t) => {
  const app = Fastify().register(envelopePlugin).register(envelopePlugin, { format: 'jsend' })
  await t.rejects(app.ready(), { code: 'FST_ENVELOPE_REGISTERED_TWICE', message: /child scope/ })
})

function adoptionRoutes(app) {
  app.get('/declared', integerRoute, async () => 1)
  app.get('/plain', async () => 1)
  app.get('/crash', throwing(new Error('plain')))
  app.get('/object', throwing({ statusCode: 429, plain: true }))
  app.get('/in', { config: { envelope: true } }, async () => 1)
  app.get('/out', { ...integerRoute, config: { envelope: false } }, async () => 1)
}
const PLAIN_CRASH = '500 {"statusCode":500,"error":"Internal Server Error","message":"plain"}'

awaitedOrNot(t, 'declared mode wraps only the routes that opt in', async (t, awaited) => {
  const api = await serve(t, { awaited, mode: 'declared' }, adoptionRoutes)
  t.equal((await api('/declared')).line, RJES)
  t.equal((await api('/in')).line, RJES)
  t.equal((await api('/plain')).line, '200 1')
  t.equal((await api('/out')).line, '200 1')
  t.equal((await api('/crash')).line, PLAIN_CRASH)
  t.equal((await api('/object')).line, '429 {"statusCode":429,"plain":true}')
  t.equal((await api('/none')).json.statusCode, 404)
})

awaitedOrNot(t, 'skip takes prefixes or a predicate', async (t, awaited) => {
  const routes = (app) => {
    app.register(async (scope) => adoptionRoutes(scope), { prefix: '/old' })
    app.get('/older', async () => 1)
  }
  const skips = {
    'a prefix': '/old',
    'a list of prefixes': ['/x', '/old/'],
    'a predicate': ({ method, url }) => method === 'GET' && url.startsWith('/old/')
  }
  for (const [name, skip] of Object.entries(skips)) {
    const api = await serve(t, { awaited, skip }, routes)
    t.equal((await api('/old/declared')).line, '200 1', `skip is ${name}`)
    t.equal((await api('/old/crash')).line, PLAIN_CRASH, `skip is ${name}`)
    t.equal((await api('/old/none')).json.statusCode, 404, `skip is ${name}`)
    t.equal((await api('/old/in')).line, RJES, `skip is ${name}`)
    t.equal((await api('/older')).line, RJES, `skip is ${name}`)
  }
})

t.test('reply methods send no envelope on a route that opted out', async (t) => {
  const optedOut = { config: { envelope: false } }
  const api = await serve(t, {}, (app) => {
    app.get('/ok', optedOut, async (_, reply) => reply.success({ a: 1 }, { location: '/a' }))
    app.get('/no', optedOut, async (_, reply) =>
      reply.fail('No', { status: 'not-found', code: 'GONE' })
    )
  })
  const response = await api('/ok')
  t.strictSame([response.line, response.headers.location], ['200 {"a":1}', '/a'])
  t.equal(
    (await api('/no')).line,
    '404 {"statusCode":404,"code":"GONE","error":"Not Found","message":"No"}'
  )
})
