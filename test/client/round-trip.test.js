import fc from 'fast-check'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { SEED, text } from '../helpers/arbitraries.js'
import { acme, sampleRoutes } from '../helpers/sample-api.js'
import { FORMATS, serve } from '../helpers/server.js'

const responses = fc.record({
  status: fc.constantFrom(200, 201, 400, 404, 409, 500, 503),
  data: fc
    .jsonValue({ maxDepth: 2 })
    .map((value) => ({ value: JSON.parse(JSON.stringify(value)) }))
    .filter(({ value }) => !/__proto__|constructor/.test(JSON.stringify(value))),
  message: text.map((rest) => `m${rest}`),
  code: fc.integer({ min: 1, max: 9999 })
})

// For each format: the outcomes that have a message field, and those that have a code field.
const OUTCOMES_WITH_FIELD = {
  jur: ['success fail error', ''],
  'jur-v1': ['success fail error', 'fail error'],
  jrc: ['fail error', ''],
  jarspec: ['fail error', ''],
  'jarspec-v2': ['fail error', ''],
  rjes: ['success fail error', 'error'],
  jsend: ['error', 'error'],
  problem: ['fail error', 'fail error'],
  acme: ['success fail error', 'fail error']
}

function echo(app) {
  sampleRoutes(app)
  app.post('/echo', async ({ body: { status, data, message, code } }, reply) => {
    if (status < 400) return reply.code(status).success(data, { message })
    return reply[status < 500 ? 'fail' : 'error'](message, { status, code, data })
  })
}

for (const format of [...FORMATS, acme]) {
  const name = format.name ?? format
  t.test(`the client reads what the server sends in ${name}`, async (t) => {
    const { origin } = await serve(t, { format, serverTiming: true }, echo)
    const api = createClient({ baseUrl: origin, format })
    const samples = fc.sample(responses, { seed: SEED, numRuns: 40 })
    for (const [index, body] of samples.entries()) {
      const { ok, outcome, status, data, message, code } = await api.post('/echo', { body })
      const expected = ['success', '', 'fail', 'error'][Math.floor(body.status / 100) - 2]
      const [hasMessage, hasCode] = OUTCOMES_WITH_FIELD[name].map((outcomes) =>
        outcomes.includes(expected)
      )
      const isDataOmitted = expected === 'error' && ['jrc', 'acme'].includes(name)
      t.strictSame(
        { ok, outcome, status, data, message, code: hasCode && code },
        {
          ok: body.status < 400,
          outcome: expected,
          status: body.status,
          data: isDataOmitted ? null : name === 'jarspec' ? [body.data] : body.data,
          message: hasMessage ? body.message : null,
          code: hasCode && body.code
        },
        `sample ${index} of seed ${SEED}, with status ${body.status}`
      )
    }

    const part = ['jrc', 'jsend'].includes(name) ? null : 'body'
    const details =
      name === 'jur-v1' ? [] : [{ in: part, path: 'address.zip', message: 'is required' }]
    t.strictSame((await api.post('/invalid', { body: { address: {} } })).details, details)
    const unknown = await api.get('/unknown')
    t.strictSame([unknown.message, unknown.details], ['Route GET:/unknown not found', []])
    const { links, timing, id } = await api.get('/list')
    t.strictSame(links, { currentPage: '/list?page=1', nextPage: '/list?page=2' })
    t.ok(
      timing.elapsed !== null && timing.transit > 0,
      'the timing comes from the body or from Server-Timing'
    )
    t.equal(id, name.startsWith('jarspec') ? 'req-1' : null)
  })
}

t.test("a Jarspec failure's code is its status name", async (t) => {
  const { origin } = await serve(t, { format: 'jarspec' }, sampleRoutes)
  t.equal(
    (await createClient({ baseUrl: origin, format: 'jarspec' }).get('/taken')).code,
    'already-exists'
  )
})
