// Tests the rules of the built-in formats, including the choices that the plugin makes where a
// specification is silent or contradicts itself.

import { connect } from 'node:http2'
import { jarspecRequest } from '@devleaf-labs/jarspec-client'
import { EnvelopeError } from 'fastify-envelope'
import jsend from 'jsend'
import t from 'tap'
import { SAMPLES, sampleRoutes } from '../../helpers/sample-api.js'
import { serve } from '../../helpers/server.js'

function failingRoute(app) {
  app.get('/', async ({ query }) => {
    const { status, code } = JSON.parse(query.q)
    throw new EnvelopeError(status, 'No', { code })
  })
}
const requestFailure = (api, status, code) =>
  api(`/?q=${encodeURIComponent(JSON.stringify({ status, code }))}`)

t.test('JUR reports only the methods that its specification lists', async (t) => {
  const methods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'SEARCH', 'LOCK']
  const expected = {
    jur: ['get', 'post', 'put', 'patch', 'delete', 'get', 'get', 'post'],
    'jur-v1': ['get', 'post', 'put', 'put', 'delete', 'get', 'get', 'post']
  }
  for (const [format, names] of Object.entries(expected)) {
    const api = await serve(t, { format }, (app) => {
      app.addHttpMethod('SEARCH').addHttpMethod('LOCK')
      app.all('/', async () => 1)
    })
    const responses = await Promise.all(methods.map((method) => api('/', { method })))
    t.strictSame(
      responses.map(({ json }) => json.request),
      names,
      format
    )
  }
})

t.test('an application code is sent if the format allows its type', async (t) => {
  const cases = [
    ['jur-v1', 404, -12, -12],
    ['jur-v1', 500, -12, 12],
    ['jur-v1', 404, 'gone', -404],
    ['jur-v1', 404, 0, -404],
    ['jur-v1', 503, 1.5, 503],
    ['rjes', 502, -12, '12'],
    ['rjes', 502, 'gone', '502'],
    ['jsend', 502, 0, 0],
    ['jsend', 502, 'gone', undefined],
    ['problem', 404, 'gone', 'gone']
  ]
  for (const [format, status, code, expected] of cases) {
    const api = await serve(t, { format }, failingRoute)
    t.equal(
      (await requestFailure(api, status, code)).json.code,
      expected,
      `${format}, status ${status}, code ${code}`
    )
  }
})

t.test('Jarspec names every status', async (t) => {
  const api = await serve(t, { format: 'jarspec' }, failingRoute)
  const byNumber = {
    400: 'invalid-argument',
    401: 'unauthenticated',
    403: 'permission-denied',
    404: 'not-found',
    408: 'deadline-exceeded',
    409: 'aborted',
    410: 'not-found',
    412: 'failed-precondition',
    416: 'out-of-range',
    422: 'invalid-argument',
    423: 'failed-precondition',
    428: 'failed-precondition',
    429: 'resource-exhausted',
    499: 'cancelled',
    500: 'internal',
    501: 'not-implemented',
    502: 'na',
    503: 'unavailable',
    504: 'deadline-exceeded',
    507: 'internal'
  }
  const byName = {
    'failed-precondition': 400,
    'out-of-range': 400,
    'already-exists': 409,
    unknown: 500,
    'data-loss': 500
  }
  const cases = [
    ...Object.entries(byNumber).map(([number, name]) => [+number, +number, name]),
    ...Object.entries(byName).map(([name, number]) => [name, number, name])
  ]
  for (const [thrownStatus, number, name] of cases) {
    const { status, json } = await requestFailure(api, thrownStatus)
    t.strictSame([status, json.code, json.status], [number, number, name], `status ${thrownStatus}`)
  }
})

t.test('Jarspec decides from the serialized data whether to wrap it in an array', async (t) => {
  const api = await serve(t, { format: 'jarspec' }, (app) => {
    app.get('/collection', async () => ({ toJSON: () => [1, 2] }))
    app.get('/date', async () => new Date(0))
    app.get('/null', async () => null)
    app.get('/padded', async (_, reply) => reply.serializer(() => ' [1]\n').send({}))
  })
  t.strictSame((await api('/collection')).json.data, [1, 2])
  t.strictSame((await api('/date')).json.data, ['1970-01-01T00:00:00.000Z'])
  t.equal((await api('/null')).json.data, null)
  t.strictSame((await api('/padded')).json.data, [1])
})

t.test('a status that has no status text gets the name of its class as the title', async (t) => {
  const api = await serve(t, { format: 'problem' }, failingRoute)
  t.match((await requestFailure(api, 499)).json, { title: 'Client Error', instance: /^\/$/ })
  t.equal((await requestFailure(api, 599)).json.title, 'Server Error')
})

t.test('an rJes 401 has a WWW-Authenticate header', async (t) => {
  const challengeOf = async (options, path = '/') => {
    const api = await serve(t, options, (app) => {
      app.get('/', async (_, reply) => reply.fail('Who?', { status: 401 }))
      app.get('/own', async (_, reply) =>
        reply.header('www-authenticate', 'Digest').code(401).send({})
      )
    })
    return (await api(path)).headers['www-authenticate']
  }
  t.equal(await challengeOf({}), 'Bearer')
  t.equal(await challengeOf({ challenge: 'Basic realm="api"' }), 'Basic realm="api"')
  t.equal(await challengeOf({}, '/own'), 'Digest')
  t.equal(await challengeOf({ format: 'jur' }), undefined)
})

t.test("Jarspec's own client reads both versions", async (t) => {
  const user = { id: 7, name: 'Ada' }
  for (const [format, data] of [
    ['jarspec', [user]],
    ['jarspec-v2', user]
  ]) {
    const { origin } = await serve(t, { format }, sampleRoutes)
    t.strictSame((await jarspecRequest(`${origin}/object`)).data, data, `${format}: success`)
    const failure = await jarspecRequest(`${origin}/taken`).catch((thrown) => thrown)
    t.hasStrict(
      failure,
      { status: 'already-exists', code: 409, message: 'Taken' },
      `${format}: failure`
    )
  }
})

t.test('the jsend package accepts every response in strict mode', async (t) => {
  const api = await serve(t, { format: 'jsend' }, sampleRoutes)
  const { isValid } = jsend({ strict: true })
  for (const [name, , options] of SAMPLES) {
    t.ok(isValid((await api(`/${name}`, options)).json), name)
  }
  t.notOk(isValid({ status: 'success', data: 1, id: 'req-1' }), 'strict mode is on')
})

t.test('HTTP/2 responses are wrapped', async (t) => {
  const { origin } = await serve(t, { format: 'jur' }, sampleRoutes, { http2: true })
  const session = connect(origin)
  const get = async (method, path) =>
    JSON.parse(
      (await session.request({ ':method': method, ':path': path }).end().toArray()).join('')
    )
  t.hasStrict(await get('GET', '/object'), { message: null, data: { id: 7, name: 'Ada' } })
  t.hasStrict(await get('GET', '/crash'), { message: 'Internal Server Error', data: null })
  session.close()
})
