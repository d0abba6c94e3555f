import assert from 'node:assert/strict'
import { get } from 'node:http'
import { PassThrough } from 'node:stream'
import sensible from '@fastify/sensible'
import { type TSchema, Type } from '@sinclair/typebox'
import Fastify, { type FastifyInstance, type FastifyRequest, type RouteOptions } from 'fastify'
import envelopePlugin, {
  defineError,
  defineFormat,
  EnvelopeError,
  type EnvelopeOptions,
  envelope,
  field,
  streamed
} from 'fastify-envelope'
import { FLAT, type RowKind } from './rows.js'

const failure = { ok: false, reason: field.message }

/** A custom format with the costlier features: a spread, a lookup, paging and a media type. */
export const customFormat = defineFormat({
  name: 'custom',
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
  successType: 'application/vnd.custom+json'
})

/** What a benchmarked route does: it returns `data`, unless `route` has another handler. */
export interface Workload {
  data?: unknown
  schema?: TSchema
  route?: Partial<RouteOptions>
}

export const oneRow = ({ at, schema }: RowKind = FLAT): Workload => ({ data: at(7), schema })

export const manyRows = ({ at, schema }: RowKind, count: number): Workload => ({
  data: Array.from({ length: count }, (_, index) => at(index)),
  schema: Type.Array(schema)
})

/** Nests the list in `{ items, total }`. */
export const withTotal = ({ data, schema }: Workload): Workload => ({
  data: { items: data, total: 1_000_000 },
  schema: Type.Object({ items: schema as TSchema, total: Type.Integer() })
})

export const paged = (workload: Workload): Workload => ({
  ...workload,
  route: {
    handler: (_, reply) =>
      void reply.success(workload.data, { paging: { page: 2, pageSize: 20, total: 1000 } })
  }
})

export const validating = (): Workload => ({
  ...oneRow(),
  route: { method: 'POST', schema: { body: FLAT.schema } }
})

const throwing = (createError: (request: FastifyRequest) => Error): Workload => ({
  ...oneRow(),
  route: {
    handler: async (request) => {
      throw createError(request)
    }
  }
})
export const crashing = (): Workload => throwing(() => new Error('Broken'))
export const throwingEnvelopeError = (): Workload =>
  throwing(() => new EnvelopeError(404, 'No such user'))
const NoSuchUser = defineError({ status: 404, code: 'NO_USER', message: 'No such user' })
export const throwingDeclaredError = (): Workload => throwing(() => new NoSuchUser())
export const throwingSensibleError = (): Workload =>
  throwing(({ server }) => server.httpErrors.notFound('No such user'))

function addRoute(
  app: FastifyInstance,
  { data, route }: Workload,
  response?: TSchema
): FastifyInstance {
  const schema = response && { ...route?.schema, response: { 200: response } }
  return app.route({ method: 'GET', url: '/', handler: async () => data, ...route, schema })
}

export const bare = (workload: Workload): FastifyInstance =>
  addRoute(Fastify(), workload, workload.schema)

export async function enveloped(
  workload: Workload,
  options: EnvelopeOptions = {}
): Promise<FastifyInstance> {
  const app = Fastify()
  await app.register(envelopePlugin, options)
  return addRoute(app, workload, workload.schema && envelope(workload.schema))
}

/** Returns the enveloped server, with an export open that has sent one row and waits for the next. */
export async function duringExport(workload: Workload): Promise<FastifyInstance> {
  const rows = new PassThrough({ objectMode: true })
  rows.write(FLAT.at(0))
  const app = (await enveloped(workload)).get('/export', async () => streamed(rows))
  // A real request is used, because `inject` would give V8 a second kind of request to optimize for.
  app.addHook('onListen', async () => {
    get(`${app.listeningOrigin}/export`, (response) => assert.equal(response.statusCode, 200))
  })
  return app
}

export async function withSensible(workload: Workload): Promise<FastifyInstance> {
  const app = Fastify()
  await app.register(sensible)
  return addRoute(app, workload, workload.schema)
}

/** Sends a JUR envelope with fixed times and no hooks, which is the least an envelope can cost. */
function floor(workload: Workload): FastifyInstance {
  const app = Fastify()
  const head = '{"message":null,"request":"get","data":'
  const tail =
    ',"debug":{"elapsed":12,"issued_at":1797624000000100,"resolved_at":1797624000000112}}'
  // The default compiler exists only once a route has needed it, so borrow another instance's.
  const compilerSource = bare(workload)
  app.addHook('onReady', async () => void (await compilerSource.ready()))
  let serialize: ((data: unknown) => string) | undefined
  app.setSerializerCompiler((route) => (data) => {
    serialize ??= compilerSource.serializerCompiler?.(route)
    return head + serialize?.(data) + tail
  })
  return addRoute(app, workload, workload.schema)
}

/** Like `floor`, plus three hooks that only read the clock twice. */
export function timedFloor(workload: Workload): FastifyInstance {
  const readings = new BigUint64Array(2)
  return floor(workload)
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

/** Sends JUR without the plugin, in the usual way: async hooks build an object around the data. */
export function handWritten(workload: Workload): FastifyInstance {
  type Timed = FastifyRequest & { startedAt: bigint }
  const app = Fastify()
  const epochOffset = BigInt(Date.now()) * 1_000_000n - process.hrtime.bigint()
  app.decorateRequest('startedAt', 0n)
  app.addHook('onRequest', async (request) => {
    ;(request as Timed).startedAt = process.hrtime.bigint()
  })
  app.addHook('preSerialization', async (request, _reply, data) => {
    const issued = Number(((request as Timed).startedAt + epochOffset) / 1000n)
    const resolved = Number((process.hrtime.bigint() + epochOffset) / 1000n)
    const debug = { elapsed: resolved - issued, issued_at: issued, resolved_at: resolved }
    return { message: null, request: request.method.toLowerCase(), data, debug }
  })
  const envelopeSchema = Type.Object({
    message: Type.Unsafe({ type: ['string', 'null'] }),
    request: Type.String(),
    data: workload.schema as TSchema,
    debug: Type.Object({
      elapsed: Type.Integer(),
      issued_at: Type.Integer(),
      resolved_at: Type.Integer()
    })
  })
  return addRoute(app, workload, envelopeSchema)
}
