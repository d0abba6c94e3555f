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

beforeAndAfter(
  t,
  '@fastify/response-validation checks the data, not the envelope',
  async (t, serveWith) => {
    const api = await serveWith(
      (app) => app.register(responseValidation),
      (app) => {
        for (const [name, schema] of [
          ['declared', envelope(User)],
          ['plain', User]
        ]) {
          app.get(`/${name}/right`, responds({ 200: schema }), async () => ({ id: 1, name: 'Ada' }))
          app.get(`/${name}/wrong`, responds({ 200: schema }), async () => ({
            id: '1',
            name: 'Ada'
          }))
        }
      }
    )
    for (const name of ['declared', 'plain']) {
      t.equal((await api(`/${name}/right`)).line, ok('{"id":1,"name":"Ada"}'), name)
      t.equal((await api(`/${name}/wrong`)).line, MASKED, name)
      t.equal(api.errorLogs().at(-1).msg, 'response/id must be integer', name)
    }
  }
)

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
  const zodMessage = 'Invalid input: expected string, received undefined'
  t.equal(
    (await api('/', { json: {} })).line,
    `400 {"status":"fail","message":"name: ${zodMessage}","data":[{"in":"body","path":"name","message":"${zodMessage}"}]}`
  )
  t.equal((await api('/text')).line, ok('"text"'))
  t.equal((await api('/content')).line, ok('{"name":"A"}'))
}

beforeAndAfter(t, 'Zod schemas validate requests and serialize data', async (t, serveWith) =>
  checkZod(t, await serveWith(useZod, zodRoutes))
)

t.test('Zod schemas work after an un-awaited register', async (t) => {
  await checkZod(
    t,
    await serve(t, { awaited: false }, (app) => {
      useZod(app)
      zodRoutes(app)
    })
  )
})

awaitedOrNot(t, 'a custom serializer writes the data', async (t, awaited) => {
  const tagged = (tag) => (data) => JSON.stringify([tag, data])
  const declared = responds({ 200: envelope(Type.Integer()) })
  const compiled = []
  async function responseWith(setUp, handler = async () => 1) {
    const api = await serve(t, { awaited }, (app) => void setUp(app).get('/', declared, handler))
    return (await api('/')).line
  }

  const compiler = ({ schema }) => compiled.push(schema.type) && tagged('compiler')
  t.equal(await responseWith((app) => app.setSerializerCompiler(compiler)), ok('["compiler",1]'))
  t.strictSame(
    compiled,
    ['integer', 'integer'],
    "the compiler gets the data's schema, once for GET and once for HEAD"
  )
  t.equal(await responseWith((app) => app.setReplySerializer(tagged('scope'))), ok('["scope",1]'))

  const withSerializer = (serializer, type) =>
    responseWith(
      (app) => app,
      async (_, reply) => (type ? reply.type(type) : reply).serializer(serializer).send(1)
    )
  t.equal(await withSerializer(tagged('reply')), ok('["reply",1]'))
  t.equal(await withSerializer(() => Buffer.from('[1]'), 'application/json'), ok('[1]'))
  t.equal(await withSerializer(() => 'a,b'), '200 a,b')
  t.equal(await withSerializer(() => '1', 'text/csv'), '200 1')
})

t.test("a custom serializer writes a failure's data", async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setReplySerializer((data) =>
      JSON.stringify(data, (_, value) => (typeof value === 'bigint' ? `${value}` : value))
    )
    app.get('/', async (_, reply) => reply.fail('No', { data: { id: 1n } }))
  })
  t.equal((await api('/')).line, '400 {"status":"fail","message":"No","data":{"id":"1"}}')
})

beforeAndAfter(
  t,
  'preSerialization hooks see the data, and later onSend hooks see the envelope',
  async (t, serveWith, order) => {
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
  }
)

awaitedOrNot(
  t,
  'a preSerialization or onSend hook that throws gives a masked 500',
  async (t, awaited) => {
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
    for (const path of ['/serializing', '/success', '/fail']) {
      t.equal((await api(path)).line, MASKED, path)
    }
    t.equal(
      (await api('/handled')).line,
      '500 {"status":"error","message":"Internal Server Error","code":"500","data":{}}'
    )
    t.equal((await api('/thrown')).line, MASKED)
  }
)

awaitedOrNot(
  t,
  'non-JSON output is not wrapped, however the serializer was set',
  async (t, awaited) => {
    const setters = {
      setReplySerializer: (app, serializer) => app.setReplySerializer(serializer),
      setSerializerCompiler: (app, serializer) => app.setSerializerCompiler(() => serializer),
      'reply.serializer': (app, serializer) =>
        app.addHook(
          'onRequest',
          async (_, reply) => void reply.type('application/json').serializer(serializer)
        )
    }
    const outputs = ['a=1', '{a: 1}', '<a>[1]', Buffer.from([0x81, 0xa1, 0x61, 0x01]), 'streamed']
    for (const [name, setSerializer] of Object.entries(setters)) {
      const api = await serve(t, { awaited }, (app) => {
        setSerializer(app, ({ index }) =>
          outputs[index] === 'streamed' ? Readable.from(['streamed']) : outputs[index]
        )
        const options = responds({ 200: Type.Any(), 409: Type.Any() })
        app.get('/:status/:index', options, async ({ params }, reply) =>
          reply.code(params.status).send(params)
        )
      })
      for (const status of [200, 409]) {
        for (const [index, output] of outputs.entries()) {
          t.strictSame(
            (await api(`/${status}/${index}`)).bytes,
            Buffer.from(output),
            `${name}, status ${status}, output ${index}`
          )
        }
      }
    }
  }
)

t.test("a failure's data is omitted if the route's serializer does not write JSON", async (t) => {
  const api = await serve(t, {}, (app) => {
    app.setSerializerCompiler(() => () => 'a=1')
    app.get('/', responds({ 400: User }), async (_, reply) => reply.fail('No', { data: { a: 1 } }))
  })
  t.equal((await api('/')).line, '400 {"status":"fail","message":"No","data":null}')
  t.match(api.logs.find(({ level }) => level === 40).err.message, /does not write JSON/)
})
