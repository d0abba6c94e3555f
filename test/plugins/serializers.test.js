import { Readable } from 'node:stream'
import responseValidation from '@fastify/response-validation'
import { Type } from '@sinclair/typebox'
import { EnvelopeError, envelope } from 'fastify-envelope'
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import {
  awaitedOrNot,
  beforeAndAfter,
  MASKED,
  responds,
  serve,
  throwing,
  User
} from '../helpers/server.js'

const ok = (data) => `200 {"status":"success","message":"","data":${data}}`

beforeAndAfter(t, '@fastify/response-validation', async (t, serveWith) => {
  const api = await serveWith(
    (app) => app.register(responseValidation),
    (app) => {
      for (const [name, schema] of [
        ['declared', envelope(User)],
        ['plain', User]
      ]) {
        app.get(`/${name}/right`, responds({ 200: schema }), async () => ({ id: 1, name: 'Ada' }))
        app.get(`/${name}/wrong`, responds({ 200: schema }), async () => ({ id: '1', name: 'Ada' }))
      }
    }
  )
  for (const name of ['declared', 'plain']) {
    t.equal((await api(`/${name}/right`)).line, ok('{"id":1,"name":"Ada"}'))
    t.equal((await api(`/${name}/wrong`)).line, MASKED)
    t.equal(api.errorLogs().at(-1).msg, 'response/id must be integer')
  }
})

const useZod = (app) =>
  void app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler)

function zodRoutes(app) {
  const Named = z.object({ name: z.string() })
  const response = { 200: envelope(Named), 409: envelope(Named) }
  app.post('/', { schema: { body: Named, response } }, async ({ body }, reply) => {
    const data = { name: body.name === 'wrong' ? 1 : body.name, password: 'secret' }
    return body.name === 'taken' ? reply.fail('Taken', { status: 409, data }) : data
  })
  app.get('/text', responds({ 200: envelope(z.string()) }), async () => 'text')
  app.get(
    '/content',
    responds({ 200: { content: { 'application/json': { schema: envelope(Named) } } } }),
    async () => ({ name: 'A', x: 1 })
  )
}

async function checkZod(t, api) {
  t.equal((await api('/', { json: { name: 'Ada' } })).line, ok('{"name":"Ada"}'))
  t.equal((await api('/', { json: { name: 'wrong' } })).line, MASKED)
  t.equal(
    (await api('/', { json: { name: 'taken' } })).line,
    '409 {"status":"fail","message":"Taken","data":{"name":"taken"}}'
  )
  const told = 'Invalid input: expected string, received undefined'
  t.equal(
    (await api('/', { json: {} })).line,
    `400 {"status":"fail","message":"name: ${told}","data":[{"in":"body","path":"name","message":"${told}"}]}`
  )
  t.equal((await api('/text')).line, ok('"text"'))
  t.equal((await api('/content')).line, ok('{"name":"A"}'))
}

beforeAndAfter(t, 'Zod', async (t, serveWith) => checkZod(t, await serveWith(useZod, zodRoutes)))

t.test('Zod after an un-awaited register', async (t) => {
  await checkZod(t, await serve(t, { awaited: false }, (app) => useZod(app) ?? zodRoutes(app)))
})

awaitedOrNot(t, "data goes through the user's serializer", async (t, awaited) => {
  const tagged = (tag) => (data) => JSON.stringify([tag, data])
  const declared = responds({ 200: envelope(Type.Integer()) })
  const compiled = []
  const ask = async (setUp, handler = async () => 1) =>
    (await (await serve(t, { awaited }, (app) => void setUp(app).get('/', declared, handler)))('/'))
      .line

  const compiler = ({ schema }) => compiled.push(schema.type) && tagged('compiler')
  t.equal(await ask((app) => app.setSerializerCompiler(compiler)), ok('["compiler",1]'))
  t.strictSame(compiled, ['integer', 'integer'], 'the data schema, once for GET and once for HEAD')
  t.equal(await ask((app) => app.setReplySerializer(tagged('scope'))), ok('["scope",1]'))

  const withSerializer = (serializer, type) =>
    ask(
      (app) => app,
      async (_, reply) => (type ? reply.type(type) : reply).serializer(serializer).send(1)
    )
  t.equal(await withSerializer(tagged('reply')), ok('["reply",1]'))
  t.equal(await withSerializer(() => Buffer.from('[1]'), 'application/json'), ok('[1]'))
  t.equal(await withSerializer(() => 'a,b'), '200 a,b')
  t.equal(await withSerializer(() => '1', 'text/csv'), '200 1')
})

t.test("a failure's data goes through the user's serializer too", async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setReplySerializer((data) =>
      JSON.stringify(data, (_, value) => (typeof value === 'bigint' ? `${value}` : value))
    )
    app.get('/', async (_, reply) => reply.fail('No', { data: { id: 1n } }))
  })
  t.equal((await api('/')).line, '400 {"status":"fail","message":"No","data":{"id":"1"}}')
})

beforeAndAfter(t, "the user's hooks", async (t, serveWith, order) => {
  const seen = []
  const hooks = (app) => {
    app.addHook('preSerialization', async (_request, _reply, payload) => ({
      ...payload,
      hooked: true
    }))
    app.addHook('onSend', async (_request, _reply, payload) => void seen.push(payload))
  }
  const api = await serveWith(hooks, (app) => {
    const onSend = async (_request, _reply, payload) => void seen.push(payload)
    app.get('/', { onSend }, async (_, reply) => reply.success({ id: 1 }))
    app.get('/crash', throwing(new Error('secret')))
  })
  const { line, text } = await api('/')
  t.equal(line, ok('{"id":1,"hooked":true}'))
  t.strictSame(seen, [order === 'after' ? text : '{"id":1,"hooked":true}', text])
  t.equal((await api('/crash')).line, MASKED)
  t.equal(`500 ${seen[2]}`, MASKED)
})

awaitedOrNot(t, 'a hook that throws on the way out gives a masked 500', async (t, awaited) => {
  const throwsOn = (status) => async (_, reply) => {
    if (reply.statusCode === status) throw new Error('secret')
  }
  const api = await serve(t, { awaited }, (app) => {
    app.get('/serializing', { preSerialization: throwsOn(200) }, async () => 1)
    app.get('/success', { onSend: throwsOn(200) }, async () => 1)
    app.get('/fail', { onSend: throwsOn(400) }, async (_, reply) => reply.fail('No'))
    const errorHandler = async (_error, _request, reply) => reply.code(500).send({})
    app.get('/handled', { onSend: throwsOn(400), errorHandler }, async (_, reply) =>
      reply.fail('No')
    )
    app.get('/thrown', { onSend: throwsOn(404) }, throwing(new EnvelopeError(404, 'No')))
  })
  for (const path of ['/serializing', '/success', '/fail'])
    t.equal((await api(path)).line, MASKED, path)
  t.equal(
    (await api('/handled')).line,
    '500 {"status":"error","message":"Internal Server Error","code":"500","data":{}}'
  )
  t.equal((await api('/thrown')).line, MASKED)
})

awaitedOrNot(
  t,
  'output that is not JSON is left alone, whoever set the serializer',
  async (t, awaited) => {
    const setters = [
      (app, serializer) => app.setReplySerializer(serializer),
      (app, serializer) => app.setSerializerCompiler(() => serializer),
      (app, serializer) =>
        app.addHook(
          'onRequest',
          async (_, reply) => void reply.type('application/json').serializer(serializer)
        )
    ]
    const outputs = ['a=1', '{a: 1}', '<a>[1]', Buffer.from([0x81, 0xa1, 0x61, 0x01]), 'streamed']
    for (const set of setters) {
      const api = await serve(t, { awaited }, (app) => {
        set(app, ({ index }) =>
          outputs[index] === 'streamed' ? Readable.from(['streamed']) : outputs[index]
        )
        const options = responds({ 200: Type.Any(), 409: Type.Any() })
        app.get('/:status/:index', options, async ({ params }, reply) =>
          reply.code(params.status).send(params)
        )
      })
      for (const status of [200, 409]) {
        for (const [index, output] of outputs.entries()) {
          t.strictSame((await api(`/${status}/${index}`)).bytes, Buffer.from(output))
        }
      }
    }
  }
)

t.test(
  "a failure goes without data that the route's compiler does not write as JSON",
  async (t) => {
    const api = await serve(t, {}, (app) => {
      app.setSerializerCompiler(() => () => 'a=1')
      app.get('/', responds({ 400: User }), async (_, reply) =>
        reply.fail('No', { data: { a: 1 } })
      )
    })
    t.equal((await api('/')).line, '400 {"status":"fail","message":"No","data":null}')
    t.match(api.logs.find(({ level }) => level === 40).err.message, /does not write JSON/)
  }
)
