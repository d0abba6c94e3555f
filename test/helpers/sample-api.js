import { Type } from '@sinclair/typebox'
import { defineFormat, EnvelopeError, envelope, field } from 'fastify-envelope'
import { responds, throwing, User } from './server.js'

const Id = Type.Object({ id: Type.Integer() })

/** Adds one route for each kind of response. */
export function sampleRoutes(app) {
  app.get('/object', responds({ 200: envelope(User) }), async () => ({
    id: '7',
    name: 'Ada',
    password: 'secret'
  }))
  app.get('/list', responds({ 200: envelope(Type.Array(User)) }), (_, reply) => {
    reply.success([], { links: { nextPage: '/list?page=2', currentPage: '/list?page=1' } })
  })
  app.get('/primitive', responds({ 200: Type.Integer() }), async () => 0)
  app.get('/nothing', responds({ 202: envelope(Type.Null()) }), (_, reply) => {
    reply.code(202).send()
  })
  app.patch('/created', responds({ 201: envelope(Id) }), async (_, reply) =>
    reply.code(201).success({ id: 7 }, { message: 'Saved', location: '/users/7' })
  )
  const body = Type.Object({ address: Type.Object({ zip: Type.String() }) })
  app.post('/invalid', { schema: { body, response: { 400: envelope(Id) } } }, async () => null)
  const taken = new EnvelopeError('already-exists', 'Taken', { code: 1200, data: { id: 3, x: 1 } })
  app.get('/taken', responds({ 409: envelope(Id) }), throwing(taken))
  app.get('/down', async (_, reply) =>
    reply.error('Down', { status: 503, code: 1300, data: { id: 3 } })
  )
  app.get('/crash', throwing(Object.assign(new Error('secret'), { code: 77, data: 'secret' })))
}

/** Each entry is [route name, expected status, request options]. */
export const SAMPLES = [
  ['object', 200],
  ['list', 200],
  ['primitive', 200],
  ['nothing', 202],
  ['created', 201, { method: 'PATCH' }],
  ['invalid', 400, { method: 'POST', json: { address: {} } }],
  ['taken', 409],
  ['unknown', 404],
  ['down', 503],
  ['crash', 500]
]

/** A custom format with nested objects and custom fields. */
export const acme = defineFormat({
  name: 'acme',
  success: {
    ok: true,
    note: field.message.optional(),
    result: field.data,
    meta: {
      took: field.elapsed('ms'),
      trace: field
        .fromRequest('trace', Type.String(), ({ headers }) => headers['x-trace'])
        .volatile(),
      total: field.fromReply('total', Type.Integer()).optional()
    }
  },
  fail: { ok: false, errors: [{ reason: field.message, code: field.code }], result: field.data },
  error: { ok: false, errors: [{ reason: field.message, code: field.code }] }
})
