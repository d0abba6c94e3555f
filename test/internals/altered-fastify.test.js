import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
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

// Each alteration leaves a Fastify that works, and takes away one thing that lib/internals/ leans on.

const require = createRequire(import.meta.url)
const ORIGINAL = dirname(require.resolve('fastify'))

const renamed = (description) => [
  ['lib/symbols.js', `'fastify.${description}'`, "'fastify.renamed'"]
]

const REFUSED = {
  "the symbol of a route's context": renamed('context'),
  'func, in a link of the chain': [
    ['lib/error-handler.js', /(\.|^ {2})func\b/gm, '$1handle'],
    ['fastify.js', '].func', '].handle']
  ]
}

/** The application's handlers are not found, so their answers are masked too. */
const DEGRADED = {
  'the symbols of contexts and of the reply class': [...renamed('context'), ...renamed('Reply')],
  "the name of a context's handler": ['context', 'route', 'four-oh-four', 'error-handler'].map(
    (file) => [`lib/${file}.js`, /\b(context|this)\.errorHandler/g, '$1.firstHandler']
  ),
  'a chain that is linked by a key': [
    ['lib/error-handler.js', 'Object.create(parent)', '{ parent }'],
    ['lib/error-handler.js', 'Object.getPrototypeOf(errorHandler)', 'errorHandler.parent ?? {}']
  ]
}

/** Nothing shows that the handlers were not replaced, until an error passes them unseen. */
const UNSEEN = [
  ['lib/route.js', /(context\.errorHandler = opts)/, 'context.chain = $1'],
  ['lib/error-handler.js', '|| context.errorHandler', '|| context.chain || context.errorHandler']
]

const UNHARMED = {
  'the symbol that marks an error': renamed('reply.isError'),
  "the symbol of a scope's handler": renamed('errorHandler'),
  "the symbol of a reply's next handler": renamed('reply.nextErrorHandler'),
  'the symbol of the schema controller': renamed('schemaController'),
  'the symbol of the options': renamed('options'),
  "the symbol of a scope's serializer": renamed('replySerializerDefault'),
  "the symbol of a reply's serializer": renamed('reply.serializer'),
  'rejections that skip the decorated send': [
    [
      'lib/wrap-thenable.js',
      /reply\.send\(err\)/g,
      "require('./reply').prototype.send.call(reply, err)"
    ]
  ],
  'the names of the lists of hooks': ['context', 'reply', 'route']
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
  'a chain that does not start again': [
    [
      'lib/error-handler.js',
      'Object.getPrototypeOf(errorHandler)',
      'Object.getPrototypeOf(errorHandler) ?? false'
    ]
  ]
}

function alteredFastify(t, edits) {
  const folder = t.testdir()
  for (const part of ['fastify.js', 'lib', 'package.json'])
    cpSync(join(ORIGINAL, part), join(folder, part), { recursive: true })
  for (const [file, pattern, replacement] of edits) {
    const text = readFileSync(join(folder, file), 'utf8')
    const altered = text.replace(pattern, replacement)
    t.not(altered, text, `${file} has ${pattern}`)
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
  app.get('/answered', { errorHandler: (_, __, reply) => void reply.code(410).send({}) }, crash)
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

for (const [name, edits] of Object.entries(REFUSED)) {
  t.test(`refuses to start without ${name}`, async (t) => {
    await t.rejects(serveOn(t, alteredFastify(t, edits)), { code: 'FST_ENVELOPE_UNKNOWN_FASTIFY' })
  })
}

t.test('masks, and warns once', async (t) => {
  const warnings = watchWarnings(t)
  for (const [name, edits] of Object.entries(DEGRADED)) {
    await t.test(name, async (t) => {
      const api = await checkMasking(t, alteredFastify(t, edits))
      t.equal(await api('/answered'), MASKED)
    })
  }
  t.strictSame(warnings, ['FST_ENVELOPE_UNKNOWN_FASTIFY'])
})

t.test('masks an error that passes the handlers unseen', async (t) => {
  await checkMasking(t, alteredFastify(t, UNSEEN))
})

for (const [name, edits] of Object.entries(UNHARMED)) {
  t.test(`works without ${name}`, async (t) => {
    const api = await checkMasking(t, alteredFastify(t, edits))
    t.equal(await api('/answered'), failLine(410, 'Gone', '{}'))
  })
}

t.test("works where a scope's send decorator calls Fastify's own", async (t) => {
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
