import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin, { envelope, envelopePlugin as named } from 'fastify-envelope'
import t from 'tap'
import { awaitedOrNot, responds, serve, start, throwing } from '../helpers/server.js'

const shared = Object.freeze(responds(Object.freeze({ 200: envelope(Type.Integer()) })))
const RJES = '200 {"status":"success","message":"","data":1}'
const JSEND = '200 {"status":"success","data":1}'

const scoped =
  (format, awaited, more = () => {}) =>
  async (scope) => {
    const loading = scope.register(envelopePlugin, { format })
    if (awaited) await loading
    scope.get('/one', shared, async () => 1)
    more(scope)
  }

t.test('the default format is jur', async (t) => {
  const api = await start(t, (app) => void app.register(named).get('/', async () => 1))
  t.equal(
    (await api('/')).line,
    '200 {"message":null,"request":"get","data":1,"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}}'
  )
})

awaitedOrNot(
  t,
  'sibling scopes keep their formats, and leave the rest alone',
  async (t, awaited) => {
    const api = await start(t, (app) => {
      app.register(scoped('rjes', awaited), { prefix: '/a' })
      app.register(scoped('jsend', awaited), { prefix: '/b/:locale' })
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
        `404 {"message":"Route GET:${path} not found","error":"Not Found","statusCode":404}`
      )
    }
  }
)

awaitedOrNot(t, 'the nearest registration wins, and wraps once', async (t, awaited) => {
  const inner = (scope) => {
    scope.register(scoped('problem', awaited), { prefix: '/inner' })
    scope.register(async (plain) => plain.get('/two', shared, async () => 1))
  }
  const api = await start(
    t,
    scoped('rjes', awaited, (app) =>
      app.register(scoped('jsend', awaited, inner), { prefix: '/v1' })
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

t.test('a parent registered after its child reaches the earlier routes too', async (t) => {
  const api = await start(t, async (app) => {
    await app.register(scoped('jsend', true), { prefix: '/v1' })
    await app.register(async (scope) => scope.get('/early', async (_, reply) => reply.success(1)))
    await app.register(envelopePlugin, { format: 'rjes' })
  })
  t.equal((await api('/v1/one')).line, JSEND)
  t.equal((await api('/early')).line, RJES)
})

t.test('a second registration in one scope is refused', async (t) => {
  const app = Fastify().register(envelopePlugin).register(envelopePlugin, { format: 'jsend' })
  await t.rejects(app.ready(), { code: 'FST_ENVELOPE_REGISTERED_TWICE', message: /child scope/ })
})

function adoptionRoutes(app) {
  app.get('/declared', shared, async () => 1)
  app.get('/plain', async () => 1)
  app.get('/crash', throwing(new Error('plain')))
  app.get('/object', throwing({ statusCode: 429, plain: true }))
  app.get('/in', { config: { envelope: true } }, async () => 1)
  app.get('/out', { ...shared, config: { envelope: false } }, async () => 1)
}
const PLAIN_CRASH = '500 {"statusCode":500,"error":"Internal Server Error","message":"plain"}'

awaitedOrNot(t, 'declared mode wraps only what asks for it', async (t, awaited) => {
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
  for (const skip of [
    '/old',
    ['/x', '/old/'],
    ({ method, url }) => method === 'GET' && url.startsWith('/old/')
  ]) {
    const api = await serve(t, { awaited, skip }, routes)
    t.equal((await api('/old/declared')).line, '200 1')
    t.equal((await api('/old/crash')).line, PLAIN_CRASH)
    t.equal((await api('/old/none')).json.statusCode, 404)
    t.equal((await api('/old/in')).line, RJES)
    t.equal((await api('/older')).line, RJES)
  }
})

t.test('reply methods send plain answers on a route that opted out', async (t) => {
  const out = { config: { envelope: false } }
  const api = await serve(t, {}, (app) => {
    app.get('/ok', out, async (_, reply) => reply.success({ a: 1 }, { location: '/a' }))
    app.get('/no', out, async (_, reply) => reply.fail('No', { status: 'not-found', code: 'GONE' }))
  })
  const answer = await api('/ok')
  t.strictSame([answer.line, answer.headers.location], ['200 {"a":1}', '/a'])
  t.equal(
    (await api('/no')).line,
    '404 {"statusCode":404,"code":"GONE","error":"Not Found","message":"No"}'
  )
})
