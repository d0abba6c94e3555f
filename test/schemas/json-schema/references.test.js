import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import envelopePlugin, { envelope } from 'fastify-envelope'
import t from 'tap'
import { awaitedOrNot, failLine, responds, serve, start } from '../../helpers/server.js'

const user = { type: 'object', properties: { id: { type: 'integer' } }, required: ['id'] }
const stored = { id: 7, password: 'secret' }

awaitedOrNot(t, 'an envelope is found behind every form of reference', async (t, awaited) => {
  const references = {
    'a whole schema': { $ref: 'body#' },
    'a pointer': { $ref: 'api#/definitions/body' },
    'a pointer to a reference': { $ref: 'api#/definitions/alias' },
    'an escaped pointer': { $ref: 'api#/definitions/a~1b' },
    'a nested id': { $ref: 'nested#' },
    'an anchor': { $ref: 'api#anchored' },
    'data that refers into its own document': { $ref: 'api#/definitions/linked' },
    'a union of local references': { $ref: 'api#/definitions/union' },
    'a local pointer': { $ref: '#/definitions/body', definitions: { body: envelope(user) } }
  }
  const api = await serve(t, { awaited }, (app) => {
    app.addSchema({ $id: 'body', ...envelope(user) })
    app.addSchema({
      $id: 'api',
      definitions: {
        user,
        body: envelope(user),
        alias: { $ref: '#/definitions/body' },
        'a/b': envelope(user),
        'a~1b': envelope(user),
        nested: { $id: 'nested', ...envelope(user) },
        anchored: { $id: '#anchored', ...envelope(user) },
        linked: envelope({ $ref: '#/definitions/user' }),
        union: { anyOf: [{ $ref: '#/definitions/body' }, { $ref: '#/definitions/linked' }] }
      }
    })
    for (const [name, schema] of Object.entries(references)) {
      app.get(`/${name.replaceAll(' ', '-')}`, responds({ 200: schema }), async () => stored)
    }
  })
  for (const name of Object.keys(references)) {
    const { line } = await api(`/${name.replaceAll(' ', '-')}`)
    t.equal(line, '200 {"status":"success","message":"","data":{"id":7}}', name)
  }
})

t.test("a failure's schema behind a pointer is documented as a whole schema is", async (t) => {
  const conflict = {
    type: 'object',
    properties: { message: { type: 'string' }, why: { type: 'string' } },
    required: ['message', 'why']
  }
  const api = await start(t, async (app) => {
    await app.register(swagger, { openapi: {} })
    await app.register(envelopePlugin, { format: 'rjes' })
    app.addSchema({ $id: 'conflict', ...conflict })
    app.addSchema({ $id: 'api', type: 'object', properties: { conflict } })
    const handler = (_, reply) => reply.code(409).send({ message: 'No', why: 'x' })
    app.get('/whole', responds({ 409: { $ref: 'conflict#' } }), handler)
    app.get('/pointer', responds({ 409: { $ref: 'api#/properties/conflict' } }), handler)
  })
  const document = api.app.swagger()
  t.hasStrict(await new Validator().validate(structuredClone(document)), { valid: true })
  for (const path of ['/whole', '/pointer']) {
    t.equal((await api(path)).line, failLine(409, 'No', '{"why":"x"}'), path)
    const { schema } = document.paths[path].get.responses[409].content['application/json']
    t.strictSame(schema.properties.data.required, ['why'], path)
  }
})

t.test('a shared schema is traversed once, however many routes and scopes there are', async (t) => {
  let reads = 0
  const api = await serve(t, {}, (app) => {
    app.addSchema({ $id: 'user', ...user })
    app.addSchema({ $id: 'unused', type: 'object', properties: {} })
    for (const prefix of ['/a', '/b']) {
      const routes = async (scope) => {
        for (const path of ['/1', '/2']) {
          scope.get(path, responds({ 200: { $ref: 'user#' } }), async () => stored)
        }
      }
      app.register(routes, { prefix })
    }
  })
  const countRead = () => {
    reads++
    return {}
  }
  Object.defineProperty(api.app.getSchema('unused'), 'properties', { get: countRead })
  for (const path of ['/a/1', '/a/2', '/b/1', '/b/2']) {
    t.strictSame((await api(path)).json.data, { id: 7 }, path)
  }
  t.equal(reads, 1)
})

t.test('a union may have plain data beside an envelope', async (t) => {
  const note = { type: 'object', properties: { text: { type: 'string' } }, required: ['text'] }
  const api = await serve(t, {}, (app) => {
    const options = responds({ 200: { anyOf: [envelope(user), note] } })
    app.get('/user', options, async () => stored)
    app.get('/note', options, async () => ({ text: 'Hi', password: 'secret' }))
  })
  t.strictSame((await api('/user')).json.data, { id: 7 })
  t.strictSame((await api('/note')).json.data, { text: 'Hi' })
})
