import { PassThrough, Readable } from 'node:stream'
import { text as readText } from 'node:stream/consumers'
import { setImmediate as turn } from 'node:timers/promises'
import { inspect } from 'node:util'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { Type } from '@sinclair/typebox'
import envelopePlugin, { defineError, streamed } from 'fastify-envelope'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { MASKED, responds, serve, start, User } from '../helpers/server.js'
import { countSources, open, until } from '../helpers/sources.js'

const Users = Type.Array(User)
const Busy = defineError({ status: 429, code: 1, message: 'Busy', data: Users })
const NO_LIST =
  /^A streamed list needs a response schema that writes (the data|the property 'rows') as a JSON list/

t.test('misuse is a coded error that names the cause, and the source is released', async (t) => {
  const { list, settle } = countSources(t)
  const older = async (make) => {
    const made = make()
    await turn()
    await turn()
    return made
  }
  const schemaOf = (schema) => responds({ 200: schema })
  const twice = (rows) => ({
    a: rows,
    get b() {
      return rows
    }
  })
  const nestedBehindGetter = (rows) => ({
    get a() {
      return { rows }
    }
  })
  const withType = (type) => (reply) => reply.type(type).send(list())
  const cases = {
    'two lists': [{}, () => ({ a: list(), b: list() }), /must be the only one/],
    'a second list, nested': [{}, () => ({ a: list(), b: { c: list() } }), /must be the only one/],
    'one list under two keys': [{}, () => twice(list()), /must be the only one/],
    'inside an array': [{}, () => [list()], /not lie deeper/],
    nested: [schemaOf(Type.Object({})), () => ({ a: { b: list() } }), /not lie deeper/],
    'nested behind a getter': [{}, () => nestedBehindGetter(list()), /not lie deeper/],
    'nested and older': [{}, () => older(() => ({ a: { b: list() } })), /was read as a plain list/],
    'read by a hook': [
      { preSerialization: async (_, __, rows) => rows.map(String) },
      list,
      /no hook may read it/
    ],
    'serialized by a hook': [
      { preSerialization: async (_, reply, rows) => void reply.serialize(rows) },
      list,
      /no hook may read it/
    ],
    'an object schema': [schemaOf(User), list, NO_LIST],
    'an empty object schema': [schemaOf(Type.Object({})), list, NO_LIST],
    'a string schema': [schemaOf(Type.String()), list, NO_LIST],
    'a tuple': [schemaOf(Type.Tuple([User])), list, NO_LIST],
    'a union of lists': [schemaOf(Type.Union([Users, Type.Array(Type.Any())])), list, NO_LIST],
    'a schema without the property': [
      schemaOf(Type.Object({ total: Type.Optional(Type.Integer()) })),
      () => ({ rows: list() }),
      NO_LIST
    ],
    'a tuple property': [
      schemaOf(Type.Object({ rows: Type.Tuple([User]) })),
      () => ({ rows: list() }),
      NO_LIST
    ],
    'a boolean property': [
      schemaOf(Type.Object({ rows: Type.Boolean() })),
      () => ({ rows: list() }),
      NO_LIST
    ],
    'a Zod object': [{ ...schemaOf(z.object({})), serializerCompiler }, list, NO_LIST],
    'an async serializer': [
      {},
      (reply) => reply.serializer(async () => '[]').send({ rows: list() }),
      NO_LIST
    ],
    CSV: [{}, withType('text/csv'), /a content type that is JSON/],
    NDJSON: [{}, withType('application/x-ndjson'), /a content type that is JSON/],
    'JSON Lines': [{}, withType('application/jsonl'), /a content type that is JSON/],
    'reply.fail': [{}, (reply) => reply.fail('No', { data: list() }), /a failure's data/],
    'a 409': [
      responds({ 409: Type.Object({ rows: Users }) }),
      (reply) => reply.code(409).send({ rows: list() }),
      /a failure's data/
    ],
    'a declared error': [{}, () => Promise.reject(new Busy({ data: list() })), /a failure's data/],
    'a generator': [{}, function* () {}, /send streamed\(generator\)/],
    'an async generator': [schemaOf(Users), async function* () {}, /send streamed\(generator\)/]
  }
  const api = await serve(t, {}, (app) => {
    for (const [index, [options, respond]] of Object.values(cases).entries()) {
      app.get(`/${index}`, options, async (_, reply) =>
        respond === list ? list() : respond(reply)
      )
    }
  })
  for (const [index, [name, [, , message]]] of Object.entries(cases).entries()) {
    t.equal((await api(`/${index}`)).line, MASKED, name)
    t.match(api.errorLogs()[index].err, { code: 'FST_ENVELOPE_BAD_STREAM', message }, name)
  }
  await settle()
})

t.test('a list is sent once, and a second request for it does not disturb the first', async (t) => {
  const source = new PassThrough({ objectMode: true })
  source.write(1)
  const rows = streamed(source)
  const api = await serve(t, {}, (app) => {
    app.get('/', async () => rows)
    app.get('/property', async () => ({ rows }))
    app.get('/beside', async () => ({ rows, other: streamed([]) }))
  })
  const body = await open(api.origin, '/').response
  for (const path of ['/', '/property', '/beside']) {
    t.equal((await api(path)).line, MASKED, path)
    t.equal(api.errorLogs().at(-1).msg, 'A streamed list can be sent only once', path)
  }
  t.throws(() => rows.length, { code: 'FST_ENVELOPE_BAD_STREAM' })
  source.end(2)
  t.equal(await readText(body), '{"status":"success","message":"","data":[1,2]}')
})

t.test('a list that the application has read is not sent as an empty one', async (t) => {
  const api = await serve(t, {}, (app) =>
    app.get('/', async () => {
      const rows = streamed([1, 2])
      t.throws(() => rows.length, { code: 'FST_ENVELOPE_BAD_STREAM' })
      await turn()
      return rows
    })
  )
  t.equal((await api('/')).line, MASKED)
  t.equal(api.errorLogs()[0].err.code, 'FST_ENVELOPE_BAD_STREAM')
})

t.test('a web stream of bytes is refused, and cancelled', async (t) => {
  let isCancelled = false
  const chunks = new ReadableStream({
    pull: (controller) => controller.enqueue(Buffer.from('[1,2]')),
    cancel() {
      isCancelled = true
    }
  })
  const sources = { body: new Response('[1,2]').body, chunks }
  const api = await serve(t, {}, (app) =>
    app.get('/:name', async ({ params }) => streamed(sources[params.name]))
  )
  for (const name of Object.keys(sources)) {
    t.equal((await api(`/${name}`)).line, MASKED, name)
    t.equal(api.errorLogs().at(-1).err.code, 'FST_ENVELOPE_BAD_ARGUMENT', name)
  }
  t.ok(isCancelled)
})

t.test('a list is refused in a scope or an application without the plugin', async (t) => {
  const { list, settle } = countSources(t)
  const routes = (app) => {
    app.get('/none', async () => list())
    app.get('/schema', responds({ 200: Users }), async () => list())
  }
  const withSibling = (app) =>
    routes(app.register(async (scope) => scope.register(envelopePlugin), { prefix: '/v1' }))
  for (const api of [await start(t, routes), await start(t, withSibling)]) {
    for (const path of ['/none', '/schema'])
      t.match(
        (await api(path)).json,
        {
          code: 'FST_ENVELOPE_BAD_STREAM',
          message: /fastify-envelope/
        },
        path
      )
  }
  await settle()
})

t.test('a value that is not a source of rows is refused at once', async (t) => {
  const bytes = Readable.from(['a'], { objectMode: false })
  for (const value of [
    undefined,
    7,
    'abc',
    {},
    Buffer.from('a'),
    bytes,
    Promise.reject(new Error())
  ])
    t.throws(
      () => streamed(value),
      {
        code: 'FST_ENVELOPE_BAD_ARGUMENT',
        message: /^streamed's rows must be an iterable/
      },
      inspect(value, { depth: 0 })
    )
  t.ok(bytes.destroyed)
})

t.test('a list that is never sent is released when it is garbage collected', async (t) => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const { list, counts } = countSources(t)
  list()
  streamed({
    [Symbol.iterator]: () => ({ next: () => ({}), return: () => Promise.reject(new Error()) })
  })
  await until(() => collect() ?? counts.returned)
  t.equal(counts.returned, 1)
})

t.test('a reply is garbage collected after its list has been sent', async (t) => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  let sentReply
  const api = await serve(t, {}, (app) => {
    app.get('/', async (_, reply) => {
      sentReply = new WeakRef(reply)
      return streamed([1, 2])
    })
  })
  t.equal((await api('/')).line, '200 {"status":"success","message":"","data":[1,2]}')
  await until(() => collect() ?? sentReply.deref() === undefined)
  t.equal(sentReply.deref(), undefined)
})

t.test('other responses are unchanged while a list is streamed', async (t) => {
  const { list, settle } = countSources(t)
  const api = await serve(t, {}, (app) => {
    app.get('/endless', async () => list())
    app.get('/data', async () => ({ next: () => {}, rows: [1] }))
    app.get('/bytes', async () => Buffer.from('ab'))
    app.get('/stream', async () => Readable.from(['a', 'b']))
  })
  const { response, abort } = open(api.origin, '/endless')
  await response
  t.strictSame((await api('/data')).json.data, { rows: [1] })
  for (const path of ['/bytes', '/stream']) t.equal((await api(path)).line, '200 ab', path)
  abort()
  await settle()
})
