import sensible from '@fastify/sensible'
import { type TSchema, Type } from '@sinclair/typebox'
import Fastify, { type FastifyInstance, type FastifyRequest, type RouteOptions } from 'fastify'
import envelopePlugin, {
  defineError,
  defineFormat,
  EnvelopeError,
  type EnvelopeOptions,
  envelope,
  field
} from 'fastify-envelope'
import { FLAT, type RowKind } from './rows.js'

const failure = { ok: false, reason: field.message }

/** A house format that uses the dearer pieces: a spread, a lookup, paging and a media type. */
export const house = defineFormat({
  name: 'house',
  success: {
    ok: true,
    state: field.status.lookup({ 200: 'OK' }, 'OTHER'),
    '...': field.data,
    took: field.elapsed('ms'),
    trace: field.requestId
  },
  paged: {
    ok: true,
    rows: field.data,
    page: field.paging.page,
    total: field.paging.total,
    next: field.link('nextPage'),
    took: field.elapsed('ms')
  },
  fail: failure,
  error: failure,
  successType: 'application/vnd.house+json'
})

/** What a route does: its data and that data's schema, or a handler of its own. */
export interface Work {
  data?: unknown
  schema?: TSchema
  route?: Partial<RouteOptions>
}

export const oneRow = ({ at, schema }: RowKind = FLAT): Work => ({ data: at(7), schema })

export const manyRows = ({ at, schema }: RowKind, count: number): Work => ({
  data: Array.from({ length: count }, (_, index) => at(index)),
  schema: Type.Array(schema)
})

/** The list as a property of the data. */
export const withTotal = ({ data, schema }: Work): Work => ({
  data: { items: data, total: 1_000_000 },
  schema: Type.Object({ items: schema as TSchema, total: Type.Integer() })
})

export const paged = (work: Work): Work => ({
  ...work,
  route: {
    handler: (_, reply) =>
      void reply.success(work.data, { paging: { page: 2, pageSize: 20, total: 1000 } })
  }
})

export const validating = (): Work => ({
  ...oneRow(),
  route: { method: 'POST', schema: { body: FLAT.schema } }
})

const throwing = (make: (request: FastifyRequest) => Error): Work => ({
  ...oneRow(),
  route: {
    handler: async (request) => {
      throw make(request)
    }
  }
})
export const crashing = (): Work => throwing(() => new Error('Broken'))
export const refusing = (): Work => throwing(() => new EnvelopeError(404, 'No such user'))
const NoSuchUser = defineError({ status: 404, code: 'NO_USER', message: 'No such user' })
export const refusingAsDeclared = (): Work => throwing(() => new NoSuchUser())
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

export async function withSensible(work: Work): Promise<FastifyInstance> {
  const app = Fastify()
  await app.register(sensible)
  return addRoute(app, work, work.schema)
}

/** JUR's bytes with no clock and no hooks: the least that any envelope could cost. */
function floor(work: Work): FastifyInstance {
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
