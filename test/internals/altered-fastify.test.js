import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import swagger from '@fastify/swagger'
import envelopePlugin, { defineError, envelope } from 'fastify-envelope'
import t from 'tap'
import {
  call,
  failLine,
  MASKED,
  responds,
  throwing,
  User,
  watchWarnings
} from '../helpers/server.js'

// These tests run the plugin on edited copies of Fastify. Each copy still works, but has changed
// one private detail that lib/internals/ depends on. An edit is [file, pattern, replacement].

const require = createRequire(import.meta.url)
const FASTIFY_FOLDER = dirname(require.resolve('fastify'))

const renameSymbol = (description) => [
  ['lib/symbols.js', `'fastify.${description}'`, "'fastify.renamed'"]
]

/** The plugin detects these changes at registration, and refuses to start. */
const FATAL_EDITS = {
  "the symbol of a route's context": renameSymbol('context'),
  'the `func` property of an entry in the error handler chain': [
    ['lib/error-handler.js', /(\.|^ {2})func\b/gm, '$1handle'],
    ['fastify.js', '].func', '].handle']
  ]
}

/** The plugin cannot find the application's error handlers, so it masks their responses too. */
const DEGRADING_EDITS = {
  'the context and Reply symbols are renamed': [
    ...renameSymbol('context'),
    ...renameSymbol('Reply')
  ],
  'context.errorHandler is renamed': ['context', 'route', 'four-oh-four', 'error-handler'].map(
    (file) => [`lib/${file}.js`, /\b(context|this)\.errorHandler/g, '$1.firstHandler']
  ),
  'error handlers are chained by a property, not by prototype': [
    ['lib/error-handler.js', 'Object.create(parent)', '{ parent }'],
    ['lib/error-handler.js', 'Object.getPrototypeOf(errorHandler)', 'errorHandler.parent ?? {}']
  ]
}

/**
 * Fastify keeps a second reference to the error handlers, so replacing them seems to work but has
 * no effect. The plugin finds out only when an error reaches onSend without being intercepted.
 */
const BYPASS_EDITS = [
  ['lib/route.js', /(context\.errorHandler = opts)/, 'context.chain = $1'],
  ['lib/error-handler.js', '|| context.errorHandler', '|| context.chain || context.errorHandler']
]

/** The plugin still masks errors and respects the application's handlers after these changes. */
const HARMLESS_EDITS = {
  'the symbol that marks an error is renamed': renameSymbol('reply.isError'),
  "the symbol of a scope's handler is renamed": renameSymbol('errorHandler'),
  "the symbol of a reply's next handler is renamed": renameSymbol('reply.nextErrorHandler'),
  'the symbol of the schema controller is renamed': renameSymbol('schemaController'),
  'the symbol of the options is renamed': renameSymbol('options'),
  "the symbol of a scope's serializer is renamed": renameSymbol('replySerializerDefault'),
  "the symbol of a reply's serializer is renamed": renameSymbol('reply.serializer'),
  'rejections bypass a decorated reply.send': [
    [
      'lib/wrap-thenable.js',
      /reply\.send\(err\)/g,
      "require('./reply').prototype.send.call(reply, err)"
    ]
  ],
  'the hook lists are renamed': ['context', 'reply', 'route']
    .map((file) => [
      `lib/${file}.js`,
      /(this|context|ctx|\])\.(onSend|onResponse)\b/g,
      '$1.$2Hooks'
    ])
    .concat([
      [
        'lib/route.js',
        'context[hook] =',
        "context[hook.replace(/^on(Send|Response)$/, '$$&Hooks')] ="
      ],
      [
        'lib/four-oh-four.js',
        'context[hook] =',
        "context[hook.replace(/^on(Send|Response)$/, '$$&Hooks')] ="
      ]
    ]),
  'the error handler chain does not restart after its end': [
    [
      'lib/error-handler.js',
      'Object.getPrototypeOf(errorHandler)',
      'Object.getPrototypeOf(errorHandler) ?? false'
    ]
  ]
}

function alteredFastify(t, edits) {
  const folder = t.testdir()
  for (const part of ['fastify.js', 'lib', 'package.json']) {
    cpSync(join(FASTIFY_FOLDER, part), join(folder, part), { recursive: true })
  }
  for (const [file, pattern, replacement] of edits) {
    const text = readFileSync(join(folder, file), 'utf8')
    const altered = text.replace(pattern, replacement)
    t.not(altered, text, `${file} contains ${pattern}`)
    writeFileSync(join(folder, file), altered)
  }
  return require(join(folder, 'fastify.js'))
}

const Taken = defineError({ status: 409, code: 'TAKEN', message: 'Taken', data: User })
const crash = throwing(new Error('secret'))
const user = { id: 7, name: 'Ada', password: 'secret' }

async function serveOn(t, Fastify, setUp) {
  const app = Fastify()
  t.teardown(() => app.close())
  setUp?.(app)
  await app.register(envelopePlugin, { format: 'rjes' })
  app.get('/user', responds({ 200: envelope(User) }), async () => user)
  app.get('/taken', throwing(new Taken({ data: user })))
  app.get('/missing', throwing(Object.assign(new Error('No user'), { statusCode: 404 })))
  app.get('/handled', { errorHandler: (_, __, reply) => void reply.code(410).send({}) }, crash)
  app.get('/crash', crash)
  app.get('/sent', (_, reply) => void reply.send(new Error('secret')))
  app.get('/object', throwing({ message: 'secret' }))
  app.get('/passed', { errorHandler: (error) => Promise.reject(error) }, crash)
  app.get('/hook', { onRequest: crash }, async () => null)
  app.get('/on-send', { onSend: crash }, async () => null)
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  return async (path) => (await call(origin, path)).line
}

async function checkMasking(t, Fastify) {
  const api = await serveOn(t, Fastify)
  const withReporter = await serveOn(t, Fastify, (app) => app.addHook('onError', crash))
  for (const path of ['/crash', '/sent', '/object', '/passed', '/hook', '/on-send']) {
    t.equal(await api(path), MASKED, path)
    t.equal(await withReporter(path), MASKED, `${path}, after an onError hook that throws`)
  }
  t.equal(await api('/user'), '200 {"status":"success","message":"","data":{"id":7,"name":"Ada"}}')
  t.equal(await api('/missing'), failLine(404, 'No user'))
  t.match(await api('/taken'), /^409 .*"data":({"id":7,"name":"Ada"}|null)}$/)
  return api
}

for (const [name, edits] of Object.entries(FATAL_EDITS)) {
  t.test(`the plugin refuses to start if Fastify renames ${name}`, async (t) => {
    await t.rejects(serveOn(t, alteredFastify(t, edits)), { code: 'FST_ENVELOPE_UNKNOWN_FASTIFY' })
  })
}

t.test(
  'the plugin masks every error and warns once if it cannot find the error handlers',
  async (t) => {
    const warnings = watchWarnings(t)
    for (const [name, edits] of Object.entries(DEGRADING_EDITS)) {
      await t.test(name, async (t) => {
        const api = await checkMasking(t, alteredFastify(t, edits))
        t.equal(await api('/handled'), MASKED)
      })
    }
    t.strictSame(warnings, ['FST_ENVELOPE_UNKNOWN_FASTIFY'])
  }
)

t.test("an error that bypasses the plugin's error handlers is masked", async (t) => {
  await checkMasking(t, alteredFastify(t, BYPASS_EDITS))
})

for (const [name, edits] of Object.entries(HARMLESS_EDITS)) {
  t.test(`the plugin works if ${name}`, async (t) => {
    const api = await checkMasking(t, alteredFastify(t, edits))
    t.equal(await api('/handled'), failLine(410, 'Gone', '{}'))
  })
}

t.test("the plugin works if a scope decorates reply.send with Fastify's original", async (t) => {
  const { send } = require('fastify/lib/reply.js').prototype
  const api = await serveOn(t, require('fastify'), (app) =>
    app.register(
      async (scope) => {
        scope.decorateReply('send', send)
        const errorHandler = (error, _request, reply) => void reply.send(error)
        scope.setErrorHandler(errorHandler)
        scope.get('/crash', crash)
        scope.get('/object', { errorHandler }, throwing({ message: 'secret' }))
        scope.get('/text', { errorHandler }, throwing('secret'))
        scope.get('/data', async () => 1.5)
      },
      { prefix: '/own' }
    )
  )
  for (const path of ['/crash', '/object', '/text']) t.equal(await api(`/own${path}`), MASKED, path)
  t.equal(await api('/own/data'), '200 {"status":"success","message":"","data":1.5}')
})

t.test('the document has envelopes when the symbol of the hooks is renamed', async (t) => {
  const app = alteredFastify(t, renameSymbol('hooks'))()
  await app.register(swagger)
  await app.register(envelopePlugin, { format: 'jsend' })
  app.addSchema({ ...envelope(User), $id: 'Body' })
  app.get('/', responds({ 200: { $ref: 'Body#' } }), async () => ({}))
  await app.ready()
  t.strictSame(app.swagger().paths['/'].get.responses[200].schema.required, ['status', 'data'])
})
