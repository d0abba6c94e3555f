import { setTimeout as sleep } from 'node:timers/promises'
import circuitBreaker from '@fastify/circuit-breaker'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor
} from '@opentelemetry/sdk-trace-base'
import { defineFormat, field } from 'fastify-envelope'
import t from 'tap'
import { beforeAndAfter, MASKED, throwing } from '../helpers/server.js'

const body = { status: field.status, data: field.data }
const alwaysOk = defineFormat({
  name: 'ok',
  alwaysOk: true,
  success: body,
  fail: body,
  error: body
})

beforeAndAfter(t, '@fastify/otel records the real status and error', async (t, serveWith) => {
  const cases = [
    ['rjes', '200 {"status":"success","message":"","data":1}', MASKED],
    [alwaysOk, '200 {"status":200,"data":1}', '200 {"status":500,"data":null}']
  ]
  for (const [format, success, masked] of cases) {
    const label = `format: ${format.name ?? format}`
    const exporter = new InMemorySpanExporter()
    const otel = new FastifyOtelInstrumentation()
    otel.setTracerProvider(
      new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
    )
    const api = await serveWith(
      (app) => app.register(otel.plugin()),
      (app) => {
        app.get('/data', async () => 1)
        app.get('/crash', throwing(new Error('secret')))
        app.get('/header', async (_, reply) => reply.header('vary', [undefined]).send({}))
      },
      { format }
    )
    t.equal((await api('/data')).line, success, label)
    t.equal((await api('/crash')).line, masked, label)
    const requests = exporter.getFinishedSpans().filter(({ name }) => name === 'request')
    t.strictSame(
      requests.map(({ attributes, status }) => [
        attributes['http.response.status_code'],
        status.message
      ]),
      [
        [200, undefined],
        [500, 'secret']
      ],
      label
    )
    t.equal((await api('/header')).line, masked, label)
  }
})

beforeAndAfter(
  t,
  '@fastify/circuit-breaker opens after timeouts and crashes',
  async (t, serveWith) => {
    const respondWith = (status, text) => async (_, reply) => {
      reply.code(status)
      return text
    }
    const api = await serveWith(
      (app) => app.register(circuitBreaker, { threshold: 2, resetTimeout: 500 }),
      (app) => {
        const slow = () => sleep(20, { a: 1 })
        const customOptions = {
          timeout: 1,
          onTimeout: respondWith(504, 'timed out'),
          onCircuitOpen: respondWith(503, 'open')
        }
        app.get('/custom', { preHandler: app.circuitBreaker(customOptions) }, slow)
        app.get('/crash', { preHandler: app.circuitBreaker() }, throwing(new Error('secret')))
        app.get('/data', { preHandler: app.circuitBreaker() }, slow)
      }
    )
    t.equal((await api('/data')).line, '200 {"status":"success","message":"","data":{"a":1}}')
    for (const [index, line] of ['504 timed out', '504 timed out', '503 open'].entries()) {
      t.equal((await api('/custom')).line, line, `request ${index + 1}`)
    }
    t.equal((await api('/crash')).line, MASKED)
    t.match(
      (await api('/crash')).line,
      /^50[03] {"status":"error","message":"(Internal Server Error|Service Unavailable)"/
    )
    t.equal(
      (await api('/crash')).line,
      '503 {"status":"error","message":"Service Unavailable","code":"503","data":null}'
    )
  }
)
