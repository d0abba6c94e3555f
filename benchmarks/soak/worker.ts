import { setTimeout as sleep } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify'
import envelopePlugin, {
  defineError,
  EnvelopeError,
  envelope,
  failures,
  streamed
} from 'fastify-envelope'
import { builtInFormats } from '../../schemas/formats/index.js'
import { LONG_LIST_LENGTH, SECRET, STREAMED_LENGTH } from './kinds.js'

const response = {
  200: envelope(Type.Object({ token: Type.String(), handlerMicros: Type.Optional(Type.Integer()) }))
}
const Row = Type.Object({ token: Type.Union([Type.String(), Type.Null()]) })
const page = { response: { 200: envelope(Type.Array(Row), { paged: true }) } }
const list = { response: { 200: envelope(Type.Array(Row)) } }
const OutOfCredit = defineError({
  status: 402,
  code: 1402,
  message: 'Not enough credit',
  data: Row
})
const microsSince = (since: bigint): number => Number((process.hrtime.bigint() - since) / 1000n)

export interface Report {
  heapBytes: number
  opened: number
  closed: number
}

const sources = { opened: 0, closed: 0 }

/** Returns a row source that counts when it is opened and closed. A `length` of -1 throws. */
function rowsOf(token: string, length: number): AsyncIterable<object> {
  sources.opened++
  let index = 0
  const end = async (): Promise<IteratorResult<object>> => {
    sources.closed++
    return { done: true, value: undefined }
  }
  async function next(): Promise<IteratorResult<object>> {
    if (index++ < length) return { value: { token, password: SECRET } }
    return length < 0 ? end().then(() => Promise.reject(new Error(SECRET))) : end()
  }
  return { [Symbol.asyncIterator]: () => ({ next, return: end }) }
}

function addRoutes(app: FastifyInstance): void {
  const schema = { response }
  app.get('/plain/:token', { schema }, async ({ id }) => ({ token: id, password: SECRET }))
  app.get('/message/:token', { schema }, async ({ id }, reply) =>
    reply.success({ token: id, password: SECRET }, { message: id, links: { nextPage: `/${id}` } })
  )
  app.get('/slow/:token', { schema }, async ({ id }) => {
    const entered = process.hrtime.bigint()
    await sleep(2)
    return { token: id, handlerMicros: microsSince(entered) }
  })
  app.get('/fail/:token', async ({ id }, reply) => reply.fail(id, { status: 409 }))
  app.get('/object/:token', async ({ id }, reply) => reply.code(403).send({ message: id }))
  app.get('/thrown/:token', ({ id }) =>
    Promise.reject(new EnvelopeError(503, id, { cause: SECRET }))
  )
  app.get('/declared/:token', { schema: { response: failures(OutOfCredit) } }, ({ id }) => {
    const data = { token: id, password: SECRET }
    return Promise.reject(new OutOfCredit({ data }))
  })
  app.get('/details/:token', async ({ id }, reply) =>
    reply.fail(id, { status: 422, details: [{ path: id, message: 'is taken' }] })
  )
  app.get('/paged/:token', { schema: page }, async ({ id }, reply) =>
    reply.success([{ token: id, password: SECRET }], { paging: { page: 2, pageSize: 1, total: 3 } })
  )
  app.get('/long/:token', { schema: list }, async ({ id }) =>
    Array.from({ length: LONG_LIST_LENGTH }, () => ({ token: id, password: SECRET }))
  )
  const lengths = {
    streamed: STREAMED_LENGTH,
    'streamed-crash': -1,
    endless: Number.POSITIVE_INFINITY
  }
  for (const [route, length] of Object.entries(lengths)) {
    app.get(`/${route}/:token`, { schema: list }, async ({ id }) => streamed(rowsOf(id, length)))
  }
  app.get('/crash/:token', () => Promise.reject(new Error(SECRET)))
  app.get('/crash-value/:token', () => Promise.reject({ message: SECRET }))
  const setInvalidHeader = async (_: unknown, reply: FastifyReply): Promise<void> =>
    void reply.header('vary', [undefined, SECRET])
  app.get('/bad-header/:token', { onRequest: setInvalidHeader }, async () => SECRET.length)
  app.get('/bad-header-again/:token', { onSend: setInvalidHeader }, async () => SECRET.length)
  app.get('/schema-mismatch/:token', { schema }, async () => ({ token: '', handlerMicros: SECRET }))
  const body = Type.Record(Type.String(), Type.Integer())
  app.post('/body/:token', { schema: { body }, bodyLimit: 100 }, async () => null)
}

const app = Fastify({ requestIdHeader: 'x-token' })

// The x-span header is an upper limit for the envelope's elapsed time. It is measured from before
// the plugin's onRequest hook to after the plugin's onSend hook.
const starts = new WeakMap<object, bigint>()
app.addHook('onRequest', (request, _reply, done) => {
  starts.set(request, process.hrtime.bigint())
  done()
})
await app.register(envelopePlugin)
app.addHook('onSend', (request, reply, _payload, done) => {
  reply.header('x-span', microsSince(starts.get(request) as bigint))
  done()
})

for (const [index, { name }] of builtInFormats.entries()) {
  app.register(
    async (scope) => {
      await scope.register(envelopePlugin, {
        format: name,
        etag: index % 3 === 1,
        fastUnions: index < 4
      })
      // Half of the scopes pass errors through an application error handler.
      if (index % 2) scope.setErrorHandler((error, _request, reply) => reply.send(error))
      addRoutes(scope)
    },
    { prefix: `/${name}` }
  )
}
await app.listen({ port: 0, host: '127.0.0.1' })

process.on('message', async () => {
  // Wait for the server to notice the last aborted connections.
  await sleep(200)
  globalThis.gc?.()
  process.send?.({ heapBytes: process.memoryUsage().heapUsed, ...sources } satisfies Report)
})
