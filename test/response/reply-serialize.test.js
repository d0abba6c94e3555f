import { Type } from '@sinclair/typebox'
import { envelope } from 'fastify-envelope'
import t from 'tap'
import {
  awaitedOrNot,
  beforeAndAfter,
  failLine,
  MASKED,
  responds,
  serve,
  throwing,
  User
} from '../helpers/server.js'

const stored = { id: 7, name: 'Ada', password: 'secret' }
const USER = '{"id":7,"name":"Ada"}'
const success = (data) => `200 {"status":"success","message":"","data":${data}}`

beforeAndAfter(t, 'a hook that calls reply.serialize changes nothing', async (t, serveWith) => {
  const seen = []
  const api = await serveWith(
    (app) => {
      app.addHook('preSerialization', async (_, reply, payload) => {
        seen.push(reply.serialize(payload), reply.serialize(payload))
      })
      app.addHook('onSend', async (_, reply) => void reply.serialize(stored))
    },
    (app) => {
      app.addSchema({ $id: 'body', ...envelope(User) })
      app.get('/object', throwing({ message: 'secret' }))
      app.get('/buffer', throwing(Buffer.from('secret')))
      app.get('/fail', (_, reply) => reply.fail('No'))
      app.get('/declared', responds({ 200: envelope(User) }), async () => stored)
      app.get('/shared', responds({ 200: { $ref: 'body#' } }), async () => stored)
      app.get('/nullable', responds({ 200: Type.Union([User, Type.Null()]) }), async () => stored)
    },
    { fastUnions: true }
  )
  // Each case has the response, and what `reply.serialize` returns without the plugin.
  const cases = {
    '/object': [MASKED, '{"message":"secret"}'],
    '/buffer': [MASKED],
    '/fail': [failLine(400, 'No')],
    '/declared': [success(USER), USER],
    '/shared': [success(USER), USER],
    '/nullable': [success(USER), USER],
    '/x': [
      failLine(404, 'Route GET:/x not found'),
      '{"message":"Route GET:/x not found","error":"Not Found","statusCode":404}'
    ]
  }
  for (const [path, [line, serialized]] of Object.entries(cases)) {
    t.equal((await api(path)).line, line, path)
    t.strictSame(seen.splice(0), serialized ? [serialized, serialized] : [], `the hook on ${path}`)
  }
})

awaitedOrNot(t, "reply.serialize in a handler returns the data's JSON", async (t, awaited) => {
  const api = await serve(t, { awaited }, (app) => {
    app.addSchema({ $id: 'body', ...envelope(User) })
    const handler = async ({ query }, reply) => {
      if (query.custom) reply.serializer((data) => JSON.stringify(data, ['id']))
      reply.header('x-serialized', reply.serialize(stored))
      return stored
    }
    app.get('/declared', responds({ 200: envelope(User) }), handler)
    app.get('/shared', responds({ 200: { $ref: 'body#' } }), handler)
  })
  for (const path of ['/declared', '/shared']) {
    for (const [query, json] of [
      ['', USER],
      ['?custom=1', '{"id":7}']
    ]) {
      const { line, headers } = await api(path + query)
      t.strictSame([line, headers['x-serialized']], [success(json), json], path + query)
    }
  }
})

t.test('a hook that sets its own serializer does not unmask a thrown object', async (t) => {
  const preSerialization = async (_, reply) => void reply.serializer(JSON.stringify)
  const api = await serve(t, {}, (app) =>
    app.get('/', { preSerialization }, throwing({ message: 'secret' }))
  )
  t.equal((await api('/')).line, MASKED)
})

beforeAndAfter(t, 'an onSend hook can replace a failure by sending again', async (t, serveWith) => {
  const api = await serveWith(
    (app) => {
      app.addHook('onSend', (_, reply, _payload, done) =>
        reply.statusCode === 400 ? void reply.code(200).send({ a: 1 }) : done()
      )
    },
    (app) => app.get('/', (_, reply) => void reply.fail('No'))
  )
  t.equal((await api('/')).line, success('{"a":1}'))
})
