import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import {
  logWithFastifyHandler,
  patchErrorHandlers
} from '../../dist/lib/internals/error-handlers.js'
import { goesToErrorHandler, listenToSend } from '../../dist/lib/internals/reply.js'
import { configOf, contextOf, isFirstOnSend } from '../../dist/lib/internals/route-context.js'
import {
  hasReplySerializer,
  hasSafeSerializerOptions,
  serializerOriginOf
} from '../../dist/lib/internals/serializers.js'
import { throwing } from '../helpers/server.js'

// Each test pins something that Fastify does not document. One that fails after an upgrade of
// Fastify names what lib/internals/ has to follow.

t.test('the listener sees every send, and whether it goes to the error handlers', async (t) => {
  const calls = []
  const app = Fastify()
  listenToSend(app, (reply, payload) => calls.push([payload, goesToErrorHandler(reply, payload)]))
  app.register(async (scope) => scope.get('/', throwing('thrown')))
  await app.inject('/')
  t.strictSame(calls, [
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
  const patches = {
    patchAppHandler: (handler) => (error, request, reply) =>
      calls.includes('logged') ? reply.send('again') : handler(error, request, reply),
    replaceDefault: (error, _request, reply) => {
      logWithFastifyHandler(reply, error)
      calls.push(`sent: ${reply.sent}`)
      return error
    }
  }
  listenToSend(app, ({ request }) => patchErrorHandlers(request, patches))
  app.addHook('onError', async () => void calls.push('onError'))
  app.setErrorHandler(passOn('scope'))
  app.get('/', { errorHandler: passOn('route') }, throwing(new Error()))
  t.equal((await app.inject('/')).body, 'again')
  t.strictSame(calls, ['onError', 'route', 'scope', 'logged', 'sent: false', 'onError'])
})

t.test('a custom serializer is recognised on a route and on a reply', async (t) => {
  const compiler = () => JSON.stringify
  const ask = async (app, options) => {
    let results
    app.get('/', { schema: { response: { 200: {} } }, ...options }, (request, reply) => {
      results = [
        serializerOriginOf(request),
        hasReplySerializer(reply),
        hasReplySerializer(reply.serializer(String))
      ]
      reply.send()
    })
    await app.inject('/')
    return results
  }
  const schemaController = { compilersFactory: { buildSerializer: () => compiler } }
  t.strictSame(await ask(Fastify()), ['fastify', false, true])
  t.equal((await ask(Fastify().setReplySerializer(String)))[0], 'setReplySerializer')
  t.equal((await ask(Fastify().setSerializerCompiler(compiler)))[0], 'setSerializerCompiler')
  t.equal((await ask(Fastify(), { serializerCompiler: compiler }))[0], 'setSerializerCompiler')
  t.equal((await ask(Fastify({ schemaController })))[0], 'setSerializerCompiler')
})

t.test('serializerOpts that rule out optimizing are recognised', async (t) => {
  const isSafe = (serializerOpts) => hasSafeSerializerOptions(Fastify({ serializerOpts }))
  const safe = [
    undefined,
    { rounding: 'ceil', largeArrayMechanism: 'default', ajv: { formats: {} } }
  ]
  const others = [
    { largeArrayMechanism: 'json-stringify' },
    { ajv: { useDefaults: true } },
    { new: 1 }
  ]
  t.strictSame([...safe, ...others].map(isSafe), [true, true, false, false, false])
})

t.test("an onSend hook that runs before the plugin's is noticed", async (t) => {
  const results = []
  for (const app of [Fastify(), Fastify().addHook('onSend', async () => {})]) {
    await app.register(envelopePlugin, { format: 'problem' })
    app.get('/', async (request) => isFirstOnSend(request))
    results.push((await app.inject('/')).body)
  }
  t.strictSame(results, ['true', 'false'])
})

t.test("a route's context contains its config", async (t) => {
  const app = Fastify().get(
    '/',
    async (request) => contextOf(request).config === request.routeOptions.config
  )
  t.equal((await app.inject('/')).body, 'true')
  t.equal(configOf({ routeOptions: { config: 'public' } }), 'public')
})
