import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin, { envelope } from 'fastify-envelope'
import t from 'tap'
import { checkerFor, documentOf, serveDocumented } from '../helpers/openapi.js'
import { awaitedOrNot, failLine, responds, serve, start, User } from '../helpers/server.js'

awaitedOrNot(t, 'wrapText wraps a string that has no content type', async (t, awaited) => {
  const routes = (app) => {
    app.get('/:status', async ({ params, query }, reply) =>
      reply.code(params.status).send(query.text ?? 'a "b"')
    )
    app.get('/typed/:status', async ({ params }, reply) =>
      reply.code(params.status).type('text/plain; charset=utf-8').send('a')
    )
  }
  const api = await serve(t, { awaited, wrapText: true }, routes)
  const { line, headers } = await api('/200')
  t.strictSame(
    [line, headers['content-type']],
    ['200 {"status":"success","message":"","data":"a \\"b\\""}', 'application/json; charset=utf-8']
  )
  t.equal((await api('/403')).line, failLine(403, 'a \\"b\\"'))
  t.equal((await api('/403?text=')).line, failLine(403, 'Forbidden'))
  for (const status of [200, 403]) {
    t.equal((await api(`/typed/${status}`)).line, `${status} a`, `status ${status}`)
  }
  t.equal((await api('/302')).line, '302 a "b"')
  t.equal((await (await serve(t, { awaited }, routes))('/403')).line, '403 a "b"')
})

t.test('with wrapText, the OpenAPI document shows a string inside its envelope', async (t) => {
  const api = await serveDocumented(t, { wrapText: true }, (app) =>
    app.get('/', responds({ 200: Type.String() }), async () => 'a')
  )
  t.ok(checkerFor(documentOf(api))('/', 'GET', await api('/')))
})

t.test('replyMethods: false lets the application define its own reply.success', async (t) => {
  const decorateSuccess = (app) =>
    app.decorateReply('success', function (data) {
      return this.send({ own: data })
    })
  await t.rejects(decorateSuccess(Fastify()).register(envelopePlugin).ready(), {
    code: 'FST_ERR_DEC_ALREADY_PRESENT',
    message: /'success'.*replyMethods: false/
  })
  const api = await start(t, async (app) => {
    await decorateSuccess(app).register(envelopePlugin, { format: 'jsend', replyMethods: false })
    app.get('/', async (_, reply) => reply.success('fail' in reply))
    app.register(async (scope) => {
      await scope.register(envelopePlugin, { format: 'jsend' })
      scope.get('/child', async (_, reply) => reply.success('fail' in reply))
    })
  })
  t.equal((await api('/')).text, '{"status":"success","data":{"own":false}}')
  t.equal((await api('/child')).text, '{"status":"success","data":true}')
})

t.test('an invalid validationStatus, linkBase or fastUnions fails at registration', async (t) => {
  const cases = [
    [{ validationStatus: 409 }, /400 or 422/],
    [{ linkBase: 'api' }, /a path that starts with/],
    [{ linkBase: 1 }, /a URL/],
    [{ fastUnions: 1 }, /true or false/]
  ]
  for (const [options, message] of cases) {
    await t.rejects(
      Fastify().register(envelopePlugin, options).ready(),
      {
        code: 'FST_ENVELOPE_BAD_OPTION',
        message
      },
      JSON.stringify(options)
    )
  }
})

t.test('a scope with no prefix wraps the 404s of a root that lacks the plugin', async (t) => {
  const api = await start(t, (app) => {
    app.register(async (scope) => void scope.register(envelopePlugin, { format: 'rjes' }))
    app.register(async (scope) => void scope.setNotFoundHandler(async () => ({ old: true })), {
      prefix: '/old'
    })
  })
  t.equal((await api('/none')).line, failLine(404, 'Route GET:/none not found'))
  t.equal((await api('/old/none')).text, '{"old":true}')
})

/** Adds a route for each indirect way to use `envelope()`, and returns the routes' names. */
function addIndirectRoutes(app) {
  const schemas = {
    shared: { $ref: 'UserResponse#' },
    union: { anyOf: [envelope(User), envelope({ type: 'null' })] },
    described: { allOf: [{ $ref: 'UserResponse#' }], description: 'A user' },
    cloned: structuredClone(envelope(User, { paged: true })),
    content: {
      content: {
        'application/json': { schema: structuredClone(envelope(envelope(User), { paged: true })) }
      }
    }
  }
  for (const [name, schema] of Object.entries(schemas)) {
    app.get(`/${name}`, responds({ 200: schema }), async () => ({ id: 1, name: 'A', secret: 1 }))
  }
  app.addSchema({ $id: 'UserResponse', ...envelope(User) })
  return Object.keys(schemas)
}

awaitedOrNot(
  t,
  'envelope() works behind a reference, in a union and cloned',
  async (t, awaited) => {
    let names
    const api = await serve(t, { awaited, mode: 'declared', format: 'jsend' }, (app) => {
      names = addIndirectRoutes(app)
    })
    for (const name of names) {
      t.equal((await api(`/${name}`)).text, '{"status":"success","data":{"id":1,"name":"A"}}', name)
    }
  }
)

t.test('OpenAPI shows envelope() behind a reference, in a union and cloned', async (t) => {
  let names
  const api = await serveDocumented(t, {}, (app) => {
    names = addIndirectRoutes(app)
  })
  const document = documentOf(api)
  for (const name of names) {
    t.ok(checkerFor(document)(`/${name}`, 'GET', await api(`/${name}`)), name)
  }
  t.ok(document.paths['/cloned'].get.responses[200].headers.Link)
})
