import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import {
  isForHandlers,
  listenToSend,
  replaceErrorHandlers,
  runMuted
} from '../../dist/lib/internals/error-handlers.js'
import { configOf, contextOf, isFirstOnSend } from '../../dist/lib/internals/route-context.js'
import {
  hasReplySerializer,
  hasUsualSerializerOptions,
  serializerOrigin
} from '../../dist/lib/internals/serializers.js'
import { throwing } from '../helpers/server.js'

// Each test pins something that Fastify does not document. One that fails after an upgrade of
// Fastify names what lib/internals/ has to follow.

t.test('every send is heard, and tells whether it is for the error handlers', async (t) => {
  const heard = []
  const app = Fastify()
  listenToSend(app, (reply, payload) => heard.push([payload, isForHandlers(reply, payload)]))
  app.register(async (scope) => scope.get('/', throwing('thrown')))
  await app.inject('/')
  t.strictSame(heard, [
    ['thrown', true],
    ['thrown', false]
  ])
})

t.test("the chain of handlers ends with Fastify's, and starts again after it", async (t) => {
  const calls = []
  const app = Fastify({
    logger: { stream: { write: (line) => /"err"/.test(line) && calls.push('logged') } }
  })
  const passOn = (name) => (error) => calls.push(name) && error
  const replacements = {
    forApplication: (handler) => (error, request, reply) =>
      calls.includes('logged') ? reply.send('again') : handler(error, request, reply),
    forFastify: (handler) => (error, _request, reply) => {
      runMuted(handler, error, reply)
      calls.push(`sent: ${reply.sent}`)
      return error
    }
  }
  listenToSend(app, ({ request }) => replaceErrorHandlers(request, replacements))
  app.addHook('onError', async () => void calls.push('onError'))
  app.setErrorHandler(passOn('scope'))
  app.get('/', { errorHandler: passOn('route') }, throwing(new Error()))
  t.equal((await app.inject('/')).body, 'again')
  t.strictSame(calls, ['onError', 'route', 'scope', 'logged', 'sent: false', 'onError'])
})

t.test('whose serializer a route and a reply have', async (t) => {
  const compiler = () => JSON.stringify
  const ask = async (app, options) => {
    let told
    app.get('/', { schema: { response: { 200: {} } }, ...options }, (request, reply) => {
      told = [
        serializerOrigin(request),
        hasReplySerializer(reply),
        hasReplySerializer(reply.serializer(String))
      ]
      reply.send()
    })
    await app.inject('/')
    return told
  }
  const schemaController = { compilersFactory: { buildSerializer: () => compiler } }
  t.strictSame(await ask(Fastify()), ['fastify', false, true])
  t.equal((await ask(Fastify().setReplySerializer(String)))[0], 'function')
  t.equal((await ask(Fastify().setSerializerCompiler(compiler)))[0], 'compiler')
  t.equal((await ask(Fastify(), { serializerCompiler: compiler }))[0], 'compiler')
  t.equal((await ask(Fastify({ schemaController })))[0], 'compiler')
})

t.test("whether the server's serializerOpts are the usual ones", async (t) => {
  const isUsual = (serializerOpts) => hasUsualSerializerOptions(Fastify({ serializerOpts }))
  const usual = [
    undefined,
    { rounding: 'ceil', largeArrayMechanism: 'default', ajv: { formats: {} } }
  ]
  const others = [
    { largeArrayMechanism: 'json-stringify' },
    { ajv: { useDefaults: true } },
    { new: 1 }
  ]
  t.strictSame([...usual, ...others].map(isUsual), [true, true, false, false, false])
})

t.test("whether the plugin's onSend hook comes first", async (t) => {
  const told = []
  for (const app of [Fastify(), Fastify().addHook('onSend', async () => {})]) {
    await app.register(envelopePlugin, { format: 'problem' })
    app.get('/', async (request) => isFirstOnSend(request))
    told.push((await app.inject('/')).body)
  }
  t.strictSame(told, ['true', 'false'])
})

t.test("a route's context holds its config", async (t) => {
  const app = Fastify().get(
    '/',
    async (request) => contextOf(request).config === request.routeOptions.config
  )
  t.equal((await app.inject('/')).body, 'true')
  t.equal(configOf({ routeOptions: { config: 'public' } }), 'public')
})
