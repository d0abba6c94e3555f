import { deepEqual, equal } from 'node:assert/strict'
import Fastify from 'fastify'
import envelopePlugin, { defineError, envelope } from 'fastify-envelope'

// Checks every feature that depends on lib/internals/, against whichever Fastify is installed.

const MASKED = '500 {"status":"error","message":"Internal Server Error"}'
const throwing = (value) => () => Promise.reject(value)
const Row = {
  type: 'object',
  properties: { id: { anyOf: [{ type: 'integer' }, { type: 'null' }] } }
}
const Taken = defineError({ status: 409, code: 1, message: 'Taken', data: Row })
const rows = Array.from({ length: 600 }, (_, id) => ({ id: `${id}`, secret: 1 }))

const logged = []
const app = Fastify({
  logger: { level: 'error', stream: { write: (line) => logged.push(JSON.parse(line).msg) } }
})
app.addHook('onError', throwing(new Error('reporter down')))
await app.register(envelopePlugin, { format: 'jsend', fastUnions: true })
app.get('/crash', throwing(new Error('secret')))
app.get(
  '/value',
  { errorHandler: (error) => Promise.reject(error) },
  throwing({ message: 'secret' })
)
app.get('/hook', { onSend: throwing(new Error('secret')) }, async () => 1)
app.get('/declared', throwing(new Taken({ data: { id: 1, secret: 1 } })))
app.get(
  '/rows',
  { schema: { response: { 200: envelope({ type: 'array', items: Row }) } } },
  async () => rows
)
app.post('/invalid', { schema: { body: Row } }, async (_, reply) => reply.success(1))

const origin = await app.listen({ port: 0, host: '127.0.0.1' })
async function fetchLine(path, init) {
  const response = await fetch(origin + path, init)
  return `${response.status} ${await response.text()}`
}

for (const path of ['/crash', '/value', '/hook']) {
  equal(await fetchLine(path), MASKED, `${path} is not masked`)
}
deepEqual(logged, ['secret', 'secret', 'secret'])
equal(await fetchLine('/declared'), '409 {"status":"fail","data":{"id":1}}')
equal(
  await fetchLine('/none'),
  '404 {"status":"fail","data":{"message":"Route GET:/none not found"}}'
)
equal(
  await fetchLine('/rows'),
  `200 {"status":"success","data":[${rows.map(({ id }) => `{"id":${id}}`)}]}`
)
const post = (body) =>
  fetchLine('/invalid', { method: 'POST', headers: { 'content-type': 'application/json' }, body })
equal(await post('{"id":"x"}'), '400 {"status":"fail","data":{"id":"must be integer or null"}}')
equal(await post('{}'), '200 {"status":"success","data":1}')
await app.close()
console.log(`works with Fastify ${app.version} on Node ${process.version}`)
