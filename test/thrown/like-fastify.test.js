import assert from 'node:assert/strict'
import diagnostics from 'node:diagnostics_channel'
import { runInNewContext } from 'node:vm'
import Ajv from 'ajv'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin, { formatSchema } from 'fastify-envelope'
import t from 'tap'
import { SEED } from '../helpers/arbitraries.js'
import { call } from '../helpers/server.js'

// Each generated application runs with the plugin and without. Only the body may differ.

const SECRET = 'planted-secret'
const TRACING = 'tracing:fastify.request.handler:error'
const isEnvelope = new Ajv().compile(formatSchema('rjes'))

const VALUES = {
  error: () => new Error(SECRET),
  unavailable: () => Object.assign(new Error(SECRET), { statusCode: 503 }),
  forbidden: () => Object.assign(new Error('No'), { statusCode: 403, headers: { 'x-why': 'a' } }),
  otherRealm: () => runInNewContext('new Error(text)', { text: SECRET }),
  object: () => ({ message: SECRET }),
  limited: () => ({ statusCode: 429, message: 'No', key: SECRET }),
  text: () => SECRET,
  bytes: () => Buffer.from(SECRET),
  number: () => 42,
  nothing: () => undefined,
  null: () => null
}
const ERRORS = ['error', 'unavailable', 'forbidden']
const UNWRITABLE = {
  list: (reply) => reply.header('vary', [undefined, 'Accept']),
  text: (reply) => reply.header('x-name', 'a\nb'),
  name: (reply) => reply.header('x y', 'a'),
  phrase: (reply) => Object.assign(reply.raw, { statusMessage: 'a\nb' })
}
const REPLACEMENT = 'timed out'
const value = fc.constantFrom(...Object.keys(VALUES))
const sometimes = (arbitrary) => fc.option(arbitrary, { freq: 2 })
const step = (acts, values = value) =>
  fc.record({ act: fc.constantFrom(...acts), value: values, isAsync: fc.boolean() })

const errorHandler = sometimes(step(['respond', 'rethrow', 'throw', 'send']))
const hook = fc.oneof(
  fc.tuple(
    fc.constantFrom('onRequest', 'preHandler'),
    step(['pass', 'pass', 'return', 'throw', 'respond'])
  ),
  fc.tuple(fc.constant('onError'), step(['pass', 'return', 'throw'])),
  fc.tuple(
    fc.constantFrom('preSerialization', 'onSend'),
    step(['pass', 'throwOnce', 'throw'], fc.constantFrom(...ERRORS))
  ),
  fc.tuple(fc.constant('onSend'), step(['replace'])),
  fc.tuple(fc.constantFrom('preSerialization', 'preSerialization', 'onSend'), step(['serialize']))
)
const applications = fc.record({
  awaited: fc.boolean(),
  isTraced: fc.boolean(),
  unwritable: fc.oneof(
    { weight: 4, arbitrary: fc.constant(null) },
    fc.record({ kind: fc.constantFrom(...Object.keys(UNWRITABLE)), isAgain: fc.boolean() })
  ),
  method: fc.constantFrom('GET', 'HEAD'),
  path: fc.constantFrom('/', '/', '/', '/unknown'),
  inChild: fc.boolean(),
  hooksBefore: fc.array(hook, { maxLength: 2 }),
  hooksAfter: fc.array(hook, { maxLength: 2 }),
  rootHandler: errorHandler,
  rootHandlerAt: fc.constantFrom('before', 'after', 'last'),
  routeHandler: errorHandler,
  route: step(['data', 'respond', 'throw', 'throw', 'throw'])
})

/** Runs an application, and returns everything that its hooks, handlers and logger saw. */
async function run(application, hasPlugin) {
  const seen = []
  const names = new Map()
  const nameOf = (thrown) => names.get(thrown) ?? thrown?.code
  // The documented differences: see "Where it differs from plain Fastify" in docs/errors.md.
  const differs = { status: false, log: false, fastifyBreaks: false }
  const make = (name) => {
    const made = VALUES[name]()
    names.set(made, name)
    return made
  }
  const raise = (thrown) => {
    throw thrown
  }
  const respond = (reply) => reply.code(409).send({ message: 'Handled' })

  function addHook(app, [name, { act, value, isAsync }], index) {
    const isResponseHook = name === 'preSerialization' || name === 'onSend'
    let calls = 0
    const work = (reply, payload) => {
      seen.push([name, index, name === 'onError' ? nameOf(payload) : null])
      // Only `preSerialization` has the same payload with the plugin as without it.
      const audited = name === 'preSerialization' ? payload : { id: 1 }
      if (act === 'serialize') return void seen.push(['serialized', reply.serialize(audited)])
      if (act === 'respond') return respond(reply)
      if (act === 'return') return 'returned'
      if (act === 'replace') return REPLACEMENT
      if (act === 'pass' || (act === 'throwOnce' && calls++)) return undefined
      if (isResponseHook && reply.statusCode >= 400) differs.status = differs.log = true
      // Fastify's last resort throws a TypeError of its own once it has sent a thrown value as data.
      if (isResponseHook)
        differs.fastifyBreaks ||= [...names.values()].some((made) => !ERRORS.includes(made))
      return raise(make(value))
    }
    const finish = (result, done) =>
      void (result?.raw || done(null, result === REPLACEMENT ? result : undefined))
    const callback =
      isResponseHook || name === 'onError'
        ? (_request, reply, payload, done) => finish(work(reply, payload), done)
        : (_request, reply, done) => finish(work(reply), done)
    const promising = async (...all) => work(all[1], all[2])
    // Fastify treats a callback hook that throws `undefined` or `null` as one that succeeded.
    app.addHook(name, isAsync || ['nothing', 'null'].includes(value) ? promising : callback)
  }

  function handlerOf(place, { act, value, isAsync }) {
    const handle = (error, request, reply) => {
      seen.push([place, nameOf(error), reply.statusCode, reply.log === request.log])
      if (act === 'respond') return respond(reply)
      const passed = act === 'throw' ? make(value) : error
      const isSentAsData = !(passed instanceof Error) && (act === 'send' || !isAsync)
      if (isSentAsData) differs.status = differs.log = true
      // Fastify has given the reply the status of the error that this one replaces.
      if (application.isTraced && passed !== error) differs.status = differs.log = true
      return act === 'send' ? reply.send(passed) : raise(passed)
    }
    return isAsync ? async (...all) => handle(...all) : handle
  }

  const logs = []
  const write = (line) => logs.push(JSON.parse(line))
  const app = Fastify({ logger: { stream: { write } } })
  const { rootHandler, rootHandlerAt, routeHandler, route } = application
  const setHandler = (at) =>
    at === rootHandlerAt && rootHandler && app.setErrorHandler(handlerOf('root', rootHandler))
  const work = (_, reply) =>
    route.act === 'data'
      ? { id: 7 }
      : route.act === 'respond'
        ? respond(reply)
        : raise(make(route.value))
  const addRoute = (scope) => {
    const options = routeHandler ? { errorHandler: handlerOf('route', routeHandler) } : {}
    scope.get('/', options, route.isAsync ? async (...all) => work(...all) : work)
  }

  const { unwritable } = application
  const addInvalidHeader = async (_request, reply) => void UNWRITABLE[unwritable.kind](reply)
  if (unwritable) app.addHook(unwritable.isAgain ? 'onSend' : 'onRequest', addInvalidHeader)
  setHandler('before')
  for (const [index, hook] of application.hooksBefore.entries()) addHook(app, hook, index)
  app.register(hasPlugin ? envelopePlugin : async () => {}, { format: 'rjes' })
  if (application.awaited) await app.after()
  setHandler('after')
  for (const [index, hook] of application.hooksAfter.entries()) addHook(app, hook, index + 2)
  if (application.inChild) app.register(async (scope) => addRoute(scope))
  else addRoute(app)
  setHandler('last')

  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  const tracer = () => {}
  if (application.isTraced) diagnostics.subscribe(TRACING, tracer)
  const response = await call(origin, application.path, { method: application.method })
  diagnostics.unsubscribe(TRACING, tracer)
  await app.close()
  const errorLogs = logs
    .filter((line) => line.level > 30 || 'err' in line)
    .map(({ level, msg }) => [level, msg])
  return { seen, differs, response, errorLogs }
}

t.test(
  'every request ends, and an application sees the same with the plugin as without',
  async (t) => {
    const counts = { compared: 0, masked: 0, replaced: 0, unwritable: 0, serialized: 0 }
    const property = fc.asyncProperty(applications, async (application) => {
      const ours = await run(application, true)
      const { status, text, headers } = ours.response
      assert.ok(!JSON.stringify([text, headers]).includes(SECRET), text)
      if (text === REPLACEMENT) counts.replaced++
      else if (application.method === 'GET') assert.ok(isEnvelope(JSON.parse(text)), text)
      if (text.includes('Internal Server Error')) counts.masked++
      if (ours.seen.some(([what]) => what === 'serialized')) counts.serialized++
      // Some of these end the process in plain Fastify, so there is nothing to compare with.
      if (application.unwritable) counts.unwritable++
      if (ours.differs.fastifyBreaks || application.unwritable) return

      const plain = await run(application, false)
      counts.compared++
      assert.deepEqual(ours.seen, plain.seen)
      if (!ours.differs.status) assert.equal(status, plain.response.status)
      if (!ours.differs.log) assert.deepEqual(ours.errorLogs, plain.errorLogs)
    })
    await fc.assert(property, {
      seed: SEED,
      numRuns: Number(process.env.RUNS ?? 500),
      includeErrorInReport: true
    })
    t.ok(
      counts.compared > 200 && Object.values(counts).every((count) => count > 30),
      JSON.stringify(counts)
    )
  }
)
