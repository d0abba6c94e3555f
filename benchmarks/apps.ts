import sensible from '@fastify/sensible'
import { type TSchema, Type } from '@sinclair/typebox'
import Fastify, { type FastifyInstance, type FastifyRequest, type RouteOptions } from 'fastify'
import envelopePlugin, {
  defineFormat,
  EnvelopeError,
  type EnvelopeOptions,
  envelope,
  field
} from 'fastify-envelope'
import errorsEnhanced from 'fastify-http-errors-enhanced'

export const house = defineFormat({
  name: 'house',
  success: {
    ok: true,
    result: field.data,
    meta: { took: field.elapsed('ms'), id: field.requestId }
  },
  fail: { ok: false, reason: field.message, result: field.data },
  error: { ok: false, reason: field.message }
})

const Row = Type.Object({
  id: Type.Integer(),
  name: Type.String(),
  email: Type.String(),
  active: Type.Boolean()
})

export const rowAt = (id: number): object => ({
  id,
  name: 'Ada Lovelace',
  email: 'ada@example.com',
  active: true
})
export const rowsOf = (count: number): object[] =>
  Array.from({ length: count }, (_, index) => rowAt(index))

/** What a route does: its data and that data's schema, or a handler of its own. */
export interface Work {
  data?: unknown
  schema?: TSchema
  route?: Partial<RouteOptions>
}

export const oneRow = (): Work => ({ data: rowAt(7), schema: Row })
export const manyRows = (count: number): Work => ({ data: rowsOf(count), schema: Type.Array(Row) })
export const validating = (): Work => ({
  ...oneRow(),
  route: { method: 'POST', schema: { body: Row } }
})

export const throwing = (make: (request: FastifyRequest) => Error): Work => ({
  ...oneRow(),
  route: {
    handler: async (request) => {
      throw make(request)
    }
  }
})
export const crashing = (): Work => throwing(() => new Error('Broken'))
export const refusing = (): Work => throwing(() => new EnvelopeError(404, 'No such user'))
export const refusingSensibly = (): Work =>
  throwing(({ server }) => server.httpErrors.notFound('No such user'))

function addRoute(
  app: FastifyInstance,
  { data, route }: Work,
  response?: TSchema
): FastifyInstance {
  const schema = response && { ...route?.schema, response: { 200: response } }
  return app.route({ method: 'GET', url: '/', handler: async () => data, ...route, schema })
}

export const bare = (work: Work): FastifyInstance => addRoute(Fastify(), work, work.schema)

export async function enveloped(
  work: Work,
  options: EnvelopeOptions = {}
): Promise<FastifyInstance> {
  const app = Fastify()
  await app.register(envelopePlugin, options)
  return addRoute(app, work, work.schema && envelope(work.schema))
}

export function notAwaited(work: Work): FastifyInstance {
  const app = Fastify()
  app.register(envelopePlugin)
  return addRoute(app, work, work.schema && envelope(work.schema))
}

export async function withOther(
  name: 'sensible' | 'enhanced',
  work: Work
): Promise<FastifyInstance> {
  const app = Fastify()
  if (name === 'sensible') await app.register(sensible)
  // As in production, where it masks errors and does not validate responses.
  else
    await app.register(errorsEnhanced, {
      hideUnhandledErrors: true,
      convertResponsesValidationErrors: false
    })
  return addRoute(app, work, work.schema)
}

/** JUR's bytes with no clock and no hooks: the least that any envelope could cost. */
export function floor(work: Work): FastifyInstance {
  const app = Fastify()
  const head = '{"message":null,"request":"get","data":'
  const tail =
    ',"debug":{"elapsed":12,"issued_at":1797624000000100,"resolved_at":1797624000000112}}'
  // The default compiler exists only once a route has needed it, so borrow another instance's.
  const lender = bare(work)
  app.addHook('onReady', async () => void (await lender.ready()))
  let serialize: ((data: unknown) => string) | undefined
  app.setSerializerCompiler((route) => (data) => {
    serialize ??= lender.serializerCompiler?.(route)
    return head + serialize?.(data) + tail
  })
  return addRoute(app, work, work.schema)
}

/** The floor, plus three hooks that do nothing but read the clock twice. */
export function timedFloor(work: Work): FastifyInstance {
  const readings = new BigUint64Array(2)
  return floor(work)
    .addHook('onRequest', (_request, _reply, done) => {
      readings[0] = process.hrtime.bigint()
      done()
    })
    .addHook('preSerialization', (_request, _reply, _payload, done) => done())
    .addHook('onSend', (_request, _reply, _payload, done) => {
      readings[1] = process.hrtime.bigint()
      done()
    })
}

/** JUR as it is usually written: async hooks that build an object around the data. */
export function handWritten(work: Work): FastifyInstance {
  type Timed = FastifyRequest & { startedAt: bigint }
  const app = Fastify()
  const anchor = BigInt(Date.now()) * 1_000_000n - process.hrtime.bigint()
  app.decorateRequest('startedAt', 0n)
  app.addHook('onRequest', async (request) => {
    ;(request as Timed).startedAt = process.hrtime.bigint()
  })
  app.addHook('preSerialization', async (request, _reply, data) => {
    const issued = Number(((request as Timed).startedAt + anchor) / 1000n)
    const resolved = Number((process.hrtime.bigint() + anchor) / 1000n)
    const debug = { elapsed: resolved - issued, issued_at: issued, resolved_at: resolved }
    return { message: null, request: request.method.toLowerCase(), data, debug }
  })
  const whole = Type.Object({
    message: Type.Unsafe({ type: ['string', 'null'] }),
    request: Type.String(),
    data: work.schema as TSchema,
    debug: Type.Object({
      elapsed: Type.Integer(),
      issued_at: Type.Integer(),
      resolved_at: Type.Integer()
    })
  })
  return addRoute(app, work, whole)
}
