import { Readable } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { Type } from '@sinclair/typebox'
import envelopePlugin, { defineError, streamed } from 'fastify-envelope'
import { serializerCompiler } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { MASKED, responds, serve, start, User } from '../helpers/server.js'
import { countSources, open, readCut, rowAt, until } from '../helpers/sources.js'

const Users = Type.Array(User)
const Busy = defineError({ status: 429, code: 1, message: 'Busy', data: Users })
const NO_LIST =
  /^A streamed list needs a response schema that writes (the data|the property 'rows') as a JSON list/

t.test('misuse is a coded error that names the cause, and lets the source go', async (t) => {
  const { list, settle } = countSources(t)
  const older = async (make) => {
    const made = make()
    await turn()
    await turn()
    return made
  }
  const schemaOf = (schema) => responds({ 200: schema })
  const cases = [
    [{}, () => ({ a: list(), b: list() }), /must be the only one/],
    [{}, () => ({ a: list(), b: { c: list() } }), /must be the only one/],
    [{}, () => [list()], /not lie deeper/],
    [schemaOf(Type.Object({})), () => ({ a: { b: list() } }), /not lie deeper/],
    [{}, () => older(() => ({ a: { b: list() } })), /was read as a plain list/],
    [{ preSerialization: async (_, __, rows) => rows.map(String) }, list, /no hook may read it/],
    [schemaOf(User), list, NO_LIST],
    [schemaOf(Type.Object({})), list, NO_LIST],
    [schemaOf(Type.String()), list, NO_LIST],
    [schemaOf(Type.Tuple([User])), list, NO_LIST],
    [schemaOf(Type.Union([Users, Type.Array(Type.Any())])), list, NO_LIST],
    [
      schemaOf(Type.Object({ total: Type.Optional(Type.Integer()) })),
      () => ({ rows: list() }),
      NO_LIST
    ],
    [schemaOf(Type.Object({ rows: Type.Tuple([User]) })), () => ({ rows: list() }), NO_LIST],
    [schemaOf(Type.Object({ rows: Type.Boolean() })), () => ({ rows: list() }), NO_LIST],
    [{ ...schemaOf(z.object({})), serializerCompiler }, list, NO_LIST],
    [{}, (reply) => reply.serializer(async () => '[]').send({ rows: list() }), NO_LIST],
    [{}, (reply) => reply.type('text/csv').send(list()), /a content type that is JSON/],
    [{}, (reply) => reply.fail('No', { data: list() }), /a failure's data/],
    [{}, (reply) => reply.code(409).send({ rows: list() }), /a failure's data/],
    [{}, () => Promise.reject(new Busy({ data: list() })), /a failure's data/],
    [{}, function* () {}, /send streamed\(generator\)/],
    [schemaOf(Users), async function* () {}, /send streamed\(generator\)/]
  ]
  const api = await serve(t, {}, (app) => {
    for (const [index, [options, answer]] of cases.entries())
      app.get(`/${index}`, options, async (_, reply) => (answer === list ? list() : answer(reply)))
  })
  for (const [index, [, , message]] of cases.entries()) {
    t.equal((await api(`/${index}`)).line, MASKED, `${index}`)
    t.match(api.errorLogs()[index].err, { code: 'FST_ENVELOPE_BAD_STREAM', message }, `${index}`)
  }
  await settle()
})

t.test('a list is sent once, and one that is read meanwhile is cut', async (t) => {
  const { list, settle } = countSources(t)
  const rows = list(undefined, (id) => turn(rowAt(id)))
  const api = await serve(t, {}, (app) => app.get('/', async () => rows))
  const body = await open(api.origin, '/').response
  t.equal((await api('/')).line, MASKED)
  t.throws(() => rows.length, { code: 'FST_ENVELOPE_BAD_STREAM' })
  t.notMatch(await readCut(body), ']')
  t.strictSame(
    api.errorLogs().map(({ msg }) => msg),
    ['A streamed list can be sent only once', 'A streamed list was let go before its last row']
  )
  await settle()
})

t.test('a scope without the plugin, and an application without it', async (t) => {
  const { list, settle } = countSources(t)
  const routes = (app) => {
    app.get('/none', async () => list())
    app.get('/schema', responds({ 200: Users }), async () => list())
  }
  const withSibling = (app) =>
    routes(app.register(async (scope) => scope.register(envelopePlugin), { prefix: '/v1' }))
  for (const api of [await start(t, routes), await start(t, withSibling)]) {
    for (const path of ['/none', '/schema'])
      t.match((await api(path)).json, {
        code: 'FST_ENVELOPE_BAD_STREAM',
        message: /fastify-envelope/
      })
  }
  await settle()
})

t.test('what is not rows is refused at once', async (t) => {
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
    t.throws(() => streamed(value), {
      code: 'FST_ENVELOPE_BAD_ARGUMENT',
      message: /^streamed's rows must be an iterable/
    })
  t.ok(bytes.destroyed)
})

t.test('a list that is never sent is let go when it is collected', async (t) => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const { list, counts } = countSources(t)
  list()
  streamed({ [Symbol.iterator]: () => ({ return: () => Promise.reject(new Error()) }) })
  await until(() => collect() ?? counts.returned)
  t.equal(counts.returned, 1)
})

t.test('other answers are as they were while a list is streamed', async (t) => {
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
  for (const path of ['/bytes', '/stream']) t.equal((await api(path)).line, '200 ab')
  abort()
  await settle()
})
