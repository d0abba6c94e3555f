import fc from 'fast-check'
import {
  defineFormat,
  field,
  ParseError,
  parse,
  ResultError,
  unwrap
} from 'fastify-envelope/client'
import t from 'tap'
import { SEED, text } from '../helpers/arbitraries.js'
import { EXPECTED, withTimes } from '../helpers/expected-bodies.js'
import { SHAPES } from '../helpers/known-shapes.js'
import { FORMATS } from '../helpers/server.js'

const NO_TIMES = { elapsed: null, issued: null, resolved: null, latency: null, transit: null }
const jur =
  '{"message":null,"request":"get","data":{"id":7},"debug":{"elapsed":412,"issued_at":1797624000000100,"resolved_at":1797624000000512}}'
const jurV1 = {
  request: 'put',
  status: 'success',
  requested: '1797624000000',
  resolved: '1797624000031',
  elapsed: '31',
  message: '',
  code: 0,
  data: { id: 7 }
}
const stamp = { code: '400', timestamp: '2026-12-18 20:00:00.123' }
const jarspec = {
  status: 'ok',
  code: 200,
  data: [{ id: 7 }],
  timestamp: '2026-12-18T20:00:00.123Z',
  version: '1.0.0'
}

t.test('JSON text and a parsed value give the same result', async (t) => {
  const expected = {
    ok: true,
    outcome: 'success',
    status: 200,
    data: { id: 7 },
    message: null,
    code: null,
    details: [],
    links: {},
    id: null,
    timing: { ...NO_TIMES, elapsed: 412, issued: 1797624000000100, resolved: 1797624000000512 }
  }
  for (const body of [jur, `\ufeff${jur}\r\n`, { ...JSON.parse(jur), extra: 1 }]) {
    t.strictSame(parse('jur', body), expected, JSON.stringify(body))
  }
  t.hasStrict(parse('jur', jur, { status: 404 }), { ok: false, outcome: 'fail', status: 404 })
  t.hasStrict(parse('jur', jur, { status: 503 }), { ok: false, outcome: 'error', status: 503 })
})

t.test('times are converted to the requested unit', async (t) => {
  t.equal(parse('jur', jur, { unit: 'ms' }).timing.elapsed, 0.412)
  t.hasStrict(parse('jur-v1', jurV1).timing, { elapsed: 31_000, issued: 1797624000000000 })
  t.hasStrict(parse('jur-v1', jurV1, { unit: 's' }).timing, { elapsed: 0.031, issued: 1797624000 })
  t.equal(parse('jarspec', jarspec, { unit: 'ms' }).timing.resolved, 1797624000123)
})

t.test('the outcome and status are read from the body if it has them', async (t) => {
  const cases = [
    ['jur-v1', 'taken', 'fail', 400],
    ['jur-v1', 'down', 'error', 500],
    ['jrc', 'created', 'success', 201],
    ['jrc', 'down', 'error', 503],
    ['jarspec', 'taken', 'fail', 409],
    ['jarspec-v2', 'down', 'error', 503],
    ['rjes', 'invalid', 'fail', 400],
    ['jsend', 'crash', 'error', 500],
    ['problem', 'object', 'success', 200],
    ['problem', 'taken', 'fail', 409],
    ['problem', 'down', 'error', 503]
  ]
  for (const [format, name, outcome, status] of cases) {
    t.hasStrict(
      parse(format, withTimes(EXPECTED[format][name])),
      { outcome, status },
      `${format} ${name}`
    )
  }
  t.hasStrict(parse('jsend', EXPECTED.jsend.taken, { status: 200 }), {
    ok: false,
    outcome: 'fail',
    status: 200
  })
  t.hasStrict(parse('problem', { status: 404 }, { status: 200 }), {
    ok: true,
    data: { status: 404 }
  })
})

t.test('variations that other servers send are accepted', async (t) => {
  const cases = [
    [
      'jur-v1',
      { ...jurV1, request: 'update', requested: 1, resolved: 3, elapsed: 2 },
      { ok: true, timing: { elapsed: 2000 } }
    ],
    [
      'jrc',
      { status: { type: 'fail', ...stamp }, message: 'Beside' },
      { message: 'Beside', data: null, timing: { resolved: 1797624000123000 } }
    ],
    [
      'jrc',
      { status: { type: 'fail', ...stamp, code: 400, message: 'Inside' }, data: { a: 1 } },
      { message: 'Inside', status: 400 }
    ],
    ['jrc', { status: { type: 'fail', ...stamp, message: null } }, { message: null }],
    ['jarspec', jarspec, { id: null, data: [{ id: 7 }] }],
    ['rjes', { status: 'success' }, { ok: true, message: null, data: null }],
    ['rjes', { status: 'error', message: 'Down' }, { outcome: 'error', code: null }],
    ['rjes', { status: 'error', message: 'Down', code: 1300 }, { code: 1300 }],
    [
      'problem',
      { type: 'https://example.com/credit', title: 'No credit', status: 403 },
      { message: 'No credit' }
    ],
    [
      'problem',
      { status: 422, errors: [{ detail: 'bad', pointer: '#/a~1b/c~0' }] },
      { details: [{ in: null, path: 'a/b.c~', message: 'bad' }] }
    ]
  ]
  for (const [format, body, expected] of cases) {
    t.hasStrict(parse(format, body), expected, JSON.stringify(body))
  }
  for (const data of [[1], [null], ['a'], { a: 'b' }]) {
    t.strictSame(
      parse('rjes', { status: 'fail', message: 'No', data }).details,
      [],
      `${JSON.stringify(data)} is not read as details`
    )
  }
})

t.test('a ParseError names the key, the expected value and the found value', async (t) => {
  const debug = { elapsed: '412', issued_at: 1, resolved_at: 2 }
  const cases = [
    ['jur', '<html>', 'body must be valid JSON, found "<html>"'],
    ['jur', '', 'body must be valid JSON, found ""'],
    ['jur', [], 'body must be object, found array'],
    ['jur', { ...JSON.parse(jur), debug }, 'body.debug.elapsed must be number, found "412"'],
    [
      'jur',
      { ...JSON.parse(jur), request: 'head' },
      'body.request must be get|post|put|patch|delete, found "head"'
    ],
    [
      'jur',
      { ...JSON.parse(jur), message: undefined },
      'body.message must be string|null, found undefined'
    ],
    ['jur-v1', { ...jurV1, status: 'fail', code: 404 }, 'body.code must be < 0, found 404'],
    ['jur-v1', { ...jurV1, status: 'error', code: -1 }, 'body.code must be > 0, found -1'],
    ['jur-v1', { ...jurV1, elapsed: '3,1' }, 'body.elapsed must be number, found "3,1"'],
    ['jarspec', { ...jarspec, data: { id: 7 } }, 'body.data must be array|null, found object'],
    [
      'jarspec',
      { ...jarspec, timestamp: 'noon' },
      'body.timestamp must be timestamp, found "noon"'
    ],
    ['jarspec-v2', jarspec, 'body.version must be "2.0.0", found "1.0.0"'],
    ['jsend', { status: 'error' }, 'body.message must be string|null, found undefined'],
    ['jsend', { status: 'success', data: 1 }, 'body.status must be "error", found "success"', 500]
  ]
  for (const [format, body, message, status] of cases) {
    t.throws(
      () => parse(format, body, { status }),
      { name: 'ParseError', message },
      `${format}: ${message}`
    )
  }
  t.throws(() => parse('rjes', { status: 7 }), {
    key: 'body.status',
    expected: '"success"',
    found: 7
  })
  for (const format of ['jurr', undefined]) {
    t.throws(
      () => parse(format, jur),
      {
        name: 'TypeError',
        message: /^format must be jur\|jur-v1\|/
      },
      `format ${format} is rejected`
    )
  }
})

t.test('a custom format is read, including its custom fields', async (t) => {
  const failure = { errors: [{ reason: field.message }], ok: false }
  const format = defineFormat({
    name: 'custom',
    success: {
      title: field.statusText,
      result: field.data,
      total: field.fromReply('total', {}),
      page: field.fromReply('page', {}),
      ok: true
    },
    fail: failure,
    error: failure
  })
  t.hasStrict(parse(format, { title: 'OK', result: [], total: 0, page: 2, ok: true }), {
    message: null,
    data: [],
    fields: { total: 0, page: 2 }
  })
  t.hasStrict(parse(format, { errors: [{ reason: 'No' }], ok: false }), {
    outcome: 'fail',
    message: 'No'
  })
})

t.test('unwrap returns the data or throws', async (t) => {
  t.strictSame(unwrap(parse('jur', jur)), { id: 7 })
  const failure = parse('rjes', EXPECTED.rjes.taken)
  t.throws(() => unwrap(failure), ResultError)
  t.throws(() => unwrap(failure), { name: 'ResultError', message: 'Taken', result: failure })
  t.throws(() => unwrap(parse('jur', jur, { status: 500 })), { message: 'status 500' })
})

/** Returns a copy with one nested value replaced. Each number in the path selects a key. */
function replaceNested(value, [choice, ...rest], replacement) {
  if (choice === undefined || Object(value) !== value) return replacement
  const keys = Object.keys(value)
  const key = keys[choice % keys.length]
  return Object.assign(Array.isArray(value) ? [] : {}, value, {
    [key]: replaceNested(value[key], rest, replacement)
  })
}

const FUZZED = FORMATS.map((format) => [
  format,
  format,
  Object.values(EXPECTED[format]).map(withTimes)
])
for (const [name, { single, list, error, crash, invalid }] of Object.entries(SHAPES)) {
  const { format } = await import(`../../dist/examples/formats/${name}.js`)
  FUZZED.push([name, format, [single, list, error, crash, invalid]])
}

for (const [name, format, texts] of FUZZED) {
  t.test(`fuzzed ${name} bodies give a result or a ParseError`, async (t) => {
    const valid = fc.constantFrom(...texts)
    const replacements = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      text,
      fc.constantFrom(undefined, { toString: 1 }, [{ pointer: {} }])
    )
    const bodies = fc.oneof(
      fc
        .tuple(valid, fc.array(fc.nat(), { maxLength: 4 }), replacements)
        .map(([body, path, value]) => replaceNested(JSON.parse(body), path, value)),
      fc.tuple(valid, fc.nat(200), text).map(([body, at, insert]) => body.slice(0, at) + insert),
      fc.anything({ withNullPrototype: true, withBigInt: true })
    )
    const counts = { read: 0, rejected: 0 }
    const property = fc.property(
      bodies,
      fc.constantFrom(undefined, 200, 404, 500),
      (body, status) => {
        try {
          const { ok, outcome, message, details } = parse(format, body, { status })
          counts.read++
          if (ok && status >= 400) return false
          if (
            !details.every(
              ({ path, message }) => typeof path === 'string' && typeof message === 'string'
            )
          ) {
            return false
          }
          return ok === (outcome === 'success') && (message === null || typeof message === 'string')
        } catch (error) {
          counts.rejected++
          return error instanceof ParseError
        }
      }
    )
    fc.assert(property, { seed: SEED, numRuns: 1500 })
    t.ok(counts.read > 50 && counts.rejected > 50, JSON.stringify(counts))
  })
}

t.test('the error for invalid JSON includes the reason from JSON.parse', async (t) => {
  t.throws(() => parse('jsend', '  {"status":"success",}'), /must be valid JSON.*: .* position 22/)
})
