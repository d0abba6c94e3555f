import { join } from 'node:path'
import autoload from '@fastify/autoload'
import { createClient } from 'fastify-envelope/client'
import t from 'tap'
import { runNode } from '../helpers/child.js'
import { blockIn, importRecipe, toJavaScript } from '../helpers/docs.js'
import { call, serve, start } from '../helpers/server.js'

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
