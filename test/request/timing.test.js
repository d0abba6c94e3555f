import { setImmediate as turn } from 'node:timers/promises'
import envelopePlugin, { defineFormat, field } from 'fastify-envelope'
import t from 'tap'
import { serve, start } from '../helpers/server.js'

const times = {
  us: [field.issuedAt('us'), field.resolvedAt('us'), field.elapsed('us')],
  ms: [field.issuedAt('ms'), field.resolvedAt('ms'), field.elapsed('ms')],
  s: [field.issuedAt('s'), field.resolvedAt('s'), field.elapsed('s')],
  stamps: [field.timestamp, field.sqlTimestamp],
  data: field.data
}
const clocks = defineFormat({ name: 'clocks', success: times, fail: times, error: times })

t.test('concurrent requests each get their own true times', async (t) => {
  const api = await serve(t, { format: 'jur' }, (app) => {
    app.get('/:turns', async ({ params }) => {
      const entered = process.hrtime.bigint()
      for (let count = 0; count < params.turns; count++) await turn()
      return Number((process.hrtime.bigint() - entered) / 1000n)
    })
  })
  const ask = async (turns) => {
    const before = Date.now()
    const { data, debug } = (await api(`/${turns}`)).json
    return { before, after: Date.now(), inHandler: data, ...debug }
  }
  const answers = await Promise.all(Array.from({ length: 40 }, (_, index) => ask(index * 20)))
  for (const { before, after, inHandler, elapsed, issued_at, resolved_at } of answers) {
    t.equal(elapsed, resolved_at - issued_at)
    t.ok(elapsed >= inHandler, 'covers the handler')
    t.ok(
      issued_at >= (before - 1) * 1000 && resolved_at <= (after + 2) * 1000,
      'lies within the call'
    )
  }
  t.ok(
    answers.some(({ issued_at }) => issued_at % 1000 !== 0),
    'is finer than a millisecond'
  )
})

t.test('a hook that answers before ours has run gets sane times', async (t) => {
  const api = await start(t, async (app) => {
    app.addHook('onRequest', async (_, reply) => reply.code(401).send({ message: 'Who?' }))
    await app.register(envelopePlugin)
  })
  const before = Date.now()
  const { line, json } = await api('/')
  t.equal(
    line,
    '401 {"message":"Who?","request":"get","data":null,"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}}'
  )
  t.ok(json.debug.issued_at >= (before - 1) * 1000)
  t.equal(json.debug.elapsed, json.debug.resolved_at - json.debug.issued_at)
})

// Last in the file, since it moves the clocks that the plugin reads.
t.test('with both clocks in hand', async (t) => {
  let nanos = (process.hrtime.bigint() / 1000n + 10_000_000n) * 1000n
  let millis = 1_797_624_000_000
  let work = () => {}
  const pass = (micros) => {
    nanos += BigInt(micros) * 1000n
  }
  const api = await serve(t, { format: clocks, serverTiming: true }, (app) => {
    app.get('/', async () => ({ toJSON: () => work() }))
  })
  t.intercept(process.hrtime, 'bigint', { value: () => nanos })
  t.intercept(Date, 'now', { value: () => millis })
  const ask = async (during) => {
    work = during
    return (await api('/')).json
  }
  // A step back lands on the last microsecond of the millisecond that Date.now() tells.
  millis = 1000
  await ask(() => {})

  millis = 1_797_624_000_000
  pass(300_000)
  const stepped = await ask(() => pass(412))
  t.strictSame(
    stepped.us,
    [1_797_623_999_999_588, 1_797_624_000_000_000, 412],
    'follows a step forward, and counts serialization'
  )
  t.strictSame(stepped.ms, [1_797_623_999_999, 1_797_624_000_000, 1])
  t.strictSame(stepped.s, [1_797_623_999, 1_797_624_000, 1])
  t.strictSame(stepped.stamps, ['2026-12-18T20:00:00.000Z', '2026-12-18 20:00:00.000'])

  t.strictSame(
    (await ask(() => pass(7007))).us,
    [1_797_624_000_000_000, 1_797_624_000_007_007, 7007]
  )
  t.equal((await api('/')).headers['server-timing'], 'total;dur=7.007')

  const back = await ask(() => {
    millis -= 3_600_000
    pass(900_000)
  })
  t.strictSame(
    back.us,
    [1_797_620_399_100_999, 1_797_620_400_000_999, 900_000],
    'a step back in mid-request is not time spent'
  )

  millis = 0
  pass(300_000)
  t.strictSame((await ask(() => pass(5))).us, [994, 999, 5], 'a clock that was never set')
})
