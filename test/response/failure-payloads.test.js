import { Type } from '@sinclair/typebox'
import { defineError, defineFormat, envelope, field } from 'fastify-envelope'
import t from 'tap'
import { documentOf, examplesIn, serveDocumented } from '../helpers/openapi.js'
import { failLine, MASKED, responds, serve, throwing } from '../helpers/server.js'

/** Returns a function that sends a payload with a status, and gives the client's view of it. */
async function senderFor(t, options) {
  const api = await serve(t, options, (app) => {
    app.post('/:status', ({ params, body }, reply) => reply.code(Number(params.status)).send(body))
  })
  return async (status, json) => (await api(`/${status}`, { json })).line
}

const shout = (text) => text.toUpperCase()

t.test('jsend keeps the message of a 4xx object in the data', async (t) => {
  const send = await senderFor(t, { format: 'jsend' })
  t.equal(
    await send(409, { field: 'name', message: 'Taken', id: 3 }),
    '409 {"status":"fail","data":{"field":"name","message":"Taken","id":3}}'
  )
  t.equal(await send(409, { message: 'Taken' }), '409 {"status":"fail","data":{"message":"Taken"}}')
  t.equal(
    await send(503, { message: 'Down', id: 3 }),
    '503 {"status":"error","message":"Down","data":{"id":3}}'
  )
})

t.test("the document's example keeps the message too", async (t) => {
  const Taken = Type.Object(
    { message: Type.String(), id: Type.Integer() },
    { examples: [{ message: 'Taken', id: 3 }] }
  )
  const api = await serveDocumented(t, { format: 'jsend' }, (app) => {
    app.get('/', responds({ 409: Taken }), async () => 1)
  })
  const examples = examplesIn(documentOf(api).paths['/'].get.responses[409])
  t.strictSame(
    examples.map(([, value]) => value),
    [{ status: 'fail', data: { message: 'Taken', id: 3 } }]
  )
})

t.test('a message that stays in the data is translated', async (t) => {
  const send = await senderFor(t, { format: 'jsend', translate: shout })
  t.equal(
    await send(409, { message: 'Taken', field: 'name' }),
    '409 {"status":"fail","data":{"message":"TAKEN","field":"name"}}'
  )
})

t.test('a custom format without a message field keeps the message too', async (t) => {
  const failure = { ok: false, error: field.data }
  const format = defineFormat({ name: 'bare', success: field.data, fail: failure, error: failure })
  const send = await senderFor(t, { format })
  t.equal(await send(404, { message: 'No' }), '404 {"ok":false,"error":{"message":"No"}}')
  t.equal(
    await send(503, { message: 'No', a: 1 }),
    '503 {"ok":false,"error":{"message":"No","a":1}}'
  )
})

t.test('translate gets the default title, but not field.statusText', async (t) => {
  const problem = await senderFor(t, { format: 'problem', translate: shout })
  t.match(await problem(404, { message: 'No' }), /"title":"NOT FOUND".*"detail":"NO"/)
  const failure = { error: field.statusText, message: field.message }
  const format = defineFormat({ name: 'nest', success: field.data, fail: failure, error: failure })
  const nest = await senderFor(t, { format, translate: shout })
  t.equal(await nest(404, { message: 'No' }), '404 {"error":"Not Found","message":"NO"}')
})

t.test('a 4xx response schema selects more properties of a thrown Error', async (t) => {
  const errorWith = (statusCode) =>
    Object.assign(new Error('Locked'), { statusCode, code: 'LOCKED', retryAt: 5, sql: 'SELECT' })
  const retryAt = Type.Integer()
  const message = Type.String()
  const Locked = defineError({ status: 423, code: 'LOCKED', message: 'Locked' })
  const routes = {
    listed: [{ 423: Type.Object({ message, retryAt }) }, errorWith(423)],
    wrapped: [{ '4xx': envelope(Type.Object({ retryAt })) }, errorWith(423)],
    standard: [{ 423: Type.Object({ message, code: message }) }, errorWith(423)],
    open: [{ 423: { type: 'object', additionalProperties: true } }, errorWith(423)],
    unrelated: [{ 423: Type.Object({ owner: message }) }, errorWith(423)],
    declared: [{ 423: Type.Object({ name: message }) }, new Locked()],
    crash: [{ 500: Type.Object({ retryAt }) }, errorWith(500)]
  }
  const api = await serve(t, {}, (app) => {
    for (const [name, [response, error]] of Object.entries(routes)) {
      app.get(`/${name}`, responds(response), throwing(error))
    }
  })
  for (const name of ['listed', 'wrapped']) {
    t.equal((await api(`/${name}`)).line, failLine(423, 'Locked', '{"retryAt":5}'), name)
  }
  for (const name of ['standard', 'open', 'unrelated', 'declared']) {
    t.equal((await api(`/${name}`)).line, failLine(423, 'Locked'), name)
  }
  t.equal((await api('/crash')).line, MASKED)
})
