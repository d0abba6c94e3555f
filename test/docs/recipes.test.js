import { join } from 'node:path'
import autoload from '@fastify/autoload'
import { Type } from '@sinclair/typebox'
import { InfiniteQueryObserver, QueryClient } from '@tanstack/query-core'
import { EnvelopeError } from 'fastify-envelope'
import { createClient } from 'fastify-envelope/client'
import { createFormControl } from 'react-hook-form'
import t from 'tap'
import { runNode } from '../helpers/child.js'
import { blockIn, importRecipe, toJavaScript } from '../helpers/docs.js'
import { call, serve, start, throwing } from '../helpers/server.js'

const JUR = { format: 'jur' }

t.test('the autoload recipe wraps routes and 404s', async (t) => {
  const source = toJavaScript(blockIn('docs/adopting.md', 'ts', '# fastify-cli and autoload'))
  const dir = join(t.testdir({ plugins: { 'envelope.mjs': source } }), 'plugins')
  const api = await start(t, (root) =>
    root.register(async (app) => {
      app.register(autoload, { dir })
      app.register(async (routes) => routes.get('/', async () => 7))
    })
  )
  t.equal((await api('/')).line, '200 {"status":"success","data":7}')
  t.equal(
    (await api('/none')).line,
    '404 {"status":"fail","data":{"message":"Route GET:/none not found"}}'
  )
})

t.test('linkBase adds a proxy prefix to pagination links', async (t) => {
  const api = await serve(t, { linkBase: '/api' }, (app) => {
    app.get('/tasks', (_, reply) =>
      reply.success([], { paging: { page: 1, pageSize: 20, total: 0 } })
    )
  })
  t.equal(
    (await api('/tasks')).headers.link,
    '</api/tasks?page=1>; rel="self", </api/tasks?page=1>; rel="first", </api/tasks?page=1>; rel="last"'
  )
})

t.test('the TanStack Query recipe loads every page and reports a failure', async (t) => {
  const { tasksQuery } = await importRecipe(
    t,
    'docs/client.md',
    'An infinite query with TanStack Query'
  )
  let isDown = false
  const { origin } = await serve(t, JUR, (app) => {
    app.get('/api/tasks', async ({ query: { page = 1 } }, reply) => {
      if (isDown) throw new EnvelopeError(503, 'Down', { code: 'DOWN' })
      return reply.success([{ title: `Task ${page}` }], { paging: { page, pageSize: 1, total: 2 } })
    })
  })
  const queries = new QueryClient()
  t.teardown(() => queries.clear())
  const options = tasksQuery(createClient({ baseUrl: `${origin}/api` }))
  const observer = new InfiniteQueryObserver(queries, options)
  t.equal((await observer.refetch()).hasNextPage, true)
  const { data, hasNextPage } = await observer.fetchNextPage()
  t.strictSame(
    [data.pages.flatMap(({ tasks }) => tasks), hasNextPage],
    [[{ title: 'Task 1' }, { title: 'Task 2' }], false]
  )
  isDown = true
  t.has((await observer.refetch()).error, { message: 'Down', status: 503, errorCode: 'DOWN' })
})

t.test('the form recipe shows each error on its field', async (t) => {
  const { showFailure } = await importRecipe(t, 'docs/client.md', "A form's field errors")
  const lines = Type.Array(Type.Object({ count: Type.Integer({ minimum: 1 }) }))
  const schema = { body: Type.Object({ name: Type.String(), lines }) }
  const { origin } = await serve(
    t,
    JUR,
    (app) => void app.post('/', { schema }, throwing(new EnvelopeError(409, 'Taken'))),
    { ajv: { customOptions: { allErrors: true } } }
  )
  const errorsFor = async (body) => {
    const form = createFormControl()
    showFailure(await createClient({ baseUrl: origin }).post('/', { body }), form.setError)
    return ['root', 'name', 'lines.0.count'].map((name) => form.getFieldState(name).error?.message)
  }
  t.strictSame(await errorsFor({ lines: [{ count: 0 }] }), [
    undefined,
    'is required',
    'must be >= 1'
  ])
  t.strictSame(await errorsFor({ name: 'Ada', lines: [] }), ['Taken', undefined, undefined])
})

t.test('the ky recipe retries a 503 and returns failures as results', async (t) => {
  const { connect } = await importRecipe(t, 'docs/client.md', 'Retries with ky')
  let tries = 0
  const busy = new EnvelopeError(503, 'Busy', { headers: { 'retry-after': 0 } })
  const server = await serve(t, JUR, (app) => {
    app.get('/flaky', async () => (++tries < 3 ? Promise.reject(busy) : { tries }))
    app.get('/down', throwing(busy))
    app.post('/echo', async ({ body }) => body)
  })
  const api = connect(server.origin)
  t.has(await api.get('/flaky'), { ok: true, data: { tries: 3 } })
  t.has(await api.get('/down'), { ok: false, status: 503, message: 'Busy' })
  t.has(await api.post('/echo', { body: { id: 7 } }), { ok: true, data: { id: 7 } })
  await server.app.close()
  t.has(await api.post('/echo'), { ok: false, status: 502, code: 'na' })
})

t.test('the ofetch recipe refreshes an expired token once', async (t) => {
  const { withToken } = await importRecipe(t, 'docs/client.md', 'Token refresh with ofetch')
  const { origin } = await serve(t, JUR, (app) => {
    app.get('/me', async ({ headers }, reply) =>
      headers.authorization === 'Bearer fresh' ? { id: 7 } : reply.fail('Expired', { status: 401 })
    )
  })
  let refreshes = 0
  const get = withToken(origin, async () => ++refreshes && 'fresh')
  t.has(await get('/me'), { ok: true, data: { id: 7 } })
  t.has(await get('/none'), { ok: false, status: 404, message: 'Route GET:/none not found' })
  t.equal(refreshes, 1)
  const rejected = await withToken(origin, async () => 'stale')('/me')
  t.has(rejected, { ok: false, status: 401, message: 'Expired' })
})

t.test('the app.inject recipe passes only for the expected validation failure', async (t) => {
  const { assertTitleIsRequired } = await importRecipe(t, 'docs/client.md', 'In your tests')
  const appWith = async (body) =>
    (await serve(t, JUR, (app) => void app.post('/tasks', { schema: { body } }, async () => 1))).app
  await t.resolves(assertTitleIsRequired(await appWith(Type.Object({ title: Type.String() }))))
  await t.rejects(assertTitleIsRequired(await appWith(Type.Object({ name: Type.String() }))))
})

t.test('the NestJS recipe wraps data, exceptions and validation failures', async (t) => {
  // The application runs in a child process, because tap's loader cannot resolve Nest's exports.
  const source = `${toJavaScript(blockIn('docs/adopting.md', 'ts', '# NestJS'))}
    import { startNest } from '${new URL('../helpers/nest-app.js', import.meta.url)}'
    console.log(await startNest(useEnvelope))`
  const origin = (await runNode(t, join(t.testdir({ 'app.mjs': source }), 'app.mjs'))).trim()
  const line = async (path, options) => (await call(origin, path, options)).line
  const fail = (message) => `{"status":"fail","data":{"message":"${message}"}}`
  const masked = '500 {"status":"error","message":"Internal Server Error"}'

  t.equal(await line('/users/7'), '200 {"status":"success","data":{"id":"7"}}')
  t.equal(await line('/users/ours'), `409 ${fail('Taken')}`)
  t.equal(await line('/users/nest'), `403 ${fail('Not yours')}`)
  t.equal(await line('/users/crash'), masked)
  t.equal(await line('/users/text'), masked)
  t.equal(await line('/none'), `404 ${fail('Cannot GET /none')}`)
  t.equal(
    await line('/users', { json: { name: 'Ada', address: { zip: '1' } } }),
    '201 {"status":"success","data":{"name":"Ada"}}'
  )
  t.equal(
    await line('/users', { json: { address: {} } }),
    '400 {"status":"fail","data":{"name":"name must be a string","address.zip":"zip must be a string"}}'
  )
  t.equal(
    await line('/users', { body: '{', headers: { 'content-type': 'application/json' } }),
    `400 ${fail("Body is not valid JSON but content-type is set to 'application/json'")}`
  )
})

const names = Array.from({ length: 45 }, (_, index) => `name ${index}`)

t.test('the page query recipe applies its defaults and its maximum', async (t) => {
  const { routes } = await importRecipe(t, 'docs/paging.md', 'A query with defaults and a maximum')
  const server = await serve(t, JUR, (app) => app.register(routes, { names }))
  const pages = []
  for await (const { data } of createClient({ baseUrl: server.origin }).pages('/names')) {
    pages.push(data)
  }
  t.strictSame([pages.length, pages.flat()], [3, names])
  t.equal((await server('/names?pageSize=101')).json.message, 'pageSize must be <= 100')
  t.equal((await server('/names?pageSize=0')).headers['x-total-count'], '45')
})

t.test('the POST search recipe sends a total but no links', async (t) => {
  const { routes } = await importRecipe(t, 'docs/paging.md', 'A search by POST')
  const { origin } = await serve(t, JUR, (app) => app.register(routes, { names }))
  const body = { text: 'name', offset: 40 }
  const { data, paging, links, next } = await createClient({ baseUrl: origin }).post('/search', {
    body
  })
  t.strictSame([data, paging, links, next], [names.slice(40), { total: 45 }, {}, null])
})
