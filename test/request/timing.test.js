import { setImmediate as nextTurn } from 'node:timers/promises'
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

t.test('concurrent requests each get their own correct times', async (t) => {
  const api = await serve(t, { format: 'jur' }, (app) => {
    app.get('/:turns', async ({ params }) => {
      const entered = process.hrtime.bigint()
      for (let count = 0; count < params.turns; count++) await nextTurn()
      return Number((process.hrtime.bigint() - entered) / 1000n)
    })
  })
  const timeRequest = async (turns) => {
    const before = Date.now()
    const { data, debug } = (await api(`/${turns}`)).json
    return { before, after: Date.now(), inHandler: data, ...debug }
  }
  const timings = await Promise.all(
    Array.from({ length: 40 }, (_, index) => timeRequest(index * 20))
  )
  for (const [index, timing] of timings.entries()) {
    const { before, after, inHandler, elapsed, issued_at, resolved_at } = timing
    t.equal(
      elapsed,
      resolved_at - issued_at,
      `request ${index}: elapsed is the difference of the two times`
    )
    t.ok(elapsed >= inHandler, `request ${index}: elapsed includes the handler`)
    t.ok(
      issued_at >= (before - 1) * 1000 && resolved_at <= (after + 2) * 1000,
      `request ${index}: both times are within the client's call`
    )
  }
  t.ok(
    timings.some(({ issued_at }) => issued_at % 1000 !== 0),
    'the times are more precise than a millisecond'
  )
})

t.test("a response sent before the plugin's onRequest hook still has valid times", async (t) => {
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

// This test must be last, because it changes the clocks that the plugin reads.
t.test('times stay correct when the system clock jumps', async (t) => {
  let nanos = (process.hrtime.bigint() / 1000n + 10_000_000n) * 1000n
  let millis = 1_797_624_000_000
  let onSerialize = () => {}
  const advanceMicros = (micros) => {
    nanos += BigInt(micros) * 1000n
  }
  const api = await serve(t, { format: clocks, serverTiming: true }, (app) => {
    app.get('/', async () => ({ toJSON: () => onSerialize() }))
  })
  t.intercept(process.hrtime, 'bigint', { value: () => nanos })
  t.intercept(Date, 'now', { value: () => millis })
  const requestWhile = async (callback) => {
    onSerialize = callback
    return (await api('/')).json
  }
  // This request puts the plugin's clock in a known state: after a jump back, the clock is at the
  // last microsecond of the millisecond that Date.now() returns.
  millis = 1000
  await requestWhile(() => {})

  millis = 1_797_624_000_000
  advanceMicros(300_000)
  const afterJumpForward = await requestWhile(() => advanceMicros(412))
  t.strictSame(
    afterJumpForward.us,
    [1_797_623_999_999_588, 1_797_624_000_000_000, 412],
    'the times follow a jump forward, and include serialization'
  )
  t.strictSame(afterJumpForward.ms, [1_797_623_999_999, 1_797_624_000_000, 1])
  t.strictSame(afterJumpForward.s, [1_797_623_999, 1_797_624_000, 1])
  t.strictSame(afterJumpForward.stamps, ['2026-12-18T20:00:00.000Z', '2026-12-18 20:00:00.000'])

  t.strictSame(
    (await requestWhile(() => advanceMicros(7007))).us,
    [1_797_624_000_000_000, 1_797_624_000_007_007, 7007]
  )
  t.equal((await api('/')).headers['server-timing'], 'total;dur=7.007')

  const afterJumpBack = await requestWhile(() => {
    millis -= 3_600_000
    advanceMicros(900_000)
  })
  t.strictSame(
    afterJumpBack.us,
    [1_797_620_399_100_999, 1_797_620_400_000_999, 900_000],
    'a jump back during a request does not change the elapsed time'
  )

  millis = 0
  advanceMicros(300_000)
  t.strictSame(
    (await requestWhile(() => advanceMicros(5))).us,
    [994, 999, 5],
    'the times are valid when the system clock is at zero'
  )
})
