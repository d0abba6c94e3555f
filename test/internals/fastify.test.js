import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import {
  isForHandlers,
  listenToSend,
  replaceErrorHandlers,
  runMuted
} from '../../dist/lib/internals/error-handlers.js'
import { configOf, contextOf } from '../../dist/lib/internals/route-context.js'
import {
  hasReplySerializer,
  serializerOrigin,
  treatsLongListsApart
} from '../../dist/lib/internals/serializers.js'
import { throwing, watchWarnings } from '../helpers/server.js'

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

t.test(
  'a Fastify that keeps these things elsewhere is warned of, and no serializer is trusted',
  async (t) => {
    const warnings = watchWarnings(t)
    const server = await Fastify().register(envelopePlugin)
    replaceErrorHandlers({ server }, {})
    t.strictSame(warnings, ['FST_ENVELOPE_UNKNOWN_FASTIFY'])
    t.strictSame([serializerOrigin({ server }), hasReplySerializer({})], ['function', true])
  }
)

t.test('whether long lists are serialized otherwise', async (t) => {
  const serializerOpts = { largeArrayMechanism: 'json-stringify' }
  t.strictSame([Fastify(), Fastify({ serializerOpts }), {}].map(treatsLongListsApart), [
    false,
    true,
    true
  ])
})

t.test("a route's context holds its config", async (t) => {
  const app = Fastify().get(
    '/',
    async (request) => contextOf(request).config === request.routeOptions.config
  )
  t.equal((await app.inject('/')).body, 'true')
  t.equal(configOf({ routeOptions: { config: 'public' } }), 'public')
})
