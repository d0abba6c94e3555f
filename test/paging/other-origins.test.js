import compress from '@fastify/compress'
import cors from '@fastify/cors'
import { Octokit } from '@octokit/core'
import { paginateRest } from '@octokit/plugin-paginate-rest'
import t from 'tap'
import { format as github } from '../../dist/examples/formats/github.js'
import { beforeAndAfter, serve } from '../helpers/server.js'

const ROWS = [1, 2, 3, 4, 5]
const sendPage = ({ query: { page = 1 } }, reply) =>
  reply.success(ROWS.slice(page * 2 - 2, page * 2), { paging: { page, pageSize: 2, total: 5 } })
const headers = { origin: 'https://app.test', 'accept-encoding': 'gzip' }

const allowOriginOnSend = async (_, reply) =>
  void reply.headers({
    'access-control-allow-origin': '*',
    'access-control-expose-headers': 'X-Own, Link'
  })
const CORS_SETUPS = {
  '@fastify/cors': (app) =>
    app.register(cors, { origin: headers.origin, exposedHeaders: ['X-Own', 'Link'] }),
  'an onSend hook that allows the origin': (app) => void app.addHook('onSend', allowOriginOnSend)
}

for (const [name, setUpCors] of Object.entries(CORS_SETUPS)) {
  beforeAndAfter(t, `the plugin's headers are exposed with ${name}`, async (t, serveWith) => {
    const api = await serveWith(
      setUpCors,
      async (app) => {
        app.get('/page', sendPage)
        app.get('/unauthorized', (_, reply) => reply.fail('Who?', { status: 401 }))
        app.post('/created', (_, reply) => reply.code(201).success(1, { location: '/1' }))
        app.get('/skipped', { config: { envelope: false } }, sendPage)
        await app.register(compress, { threshold: 0, syncThreshold: 0 })
        app.get('/zipped', sendPage)
      },
      { etag: true, serverTiming: true }
    )
    const exposed = async (path, method) =>
      (await api(path, { headers, method })).headers['access-control-expose-headers']
    for (const path of ['/page', '/zipped']) {
      t.equal(await exposed(path), 'X-Own, Link, x-total-count, etag, server-timing', path)
    }
    t.equal(await exposed('/unauthorized'), 'X-Own, Link, www-authenticate, server-timing')
    t.equal(await exposed('/created', 'POST'), 'X-Own, Link, location, server-timing')
    if (name === '@fastify/cors') t.equal(await exposed('/skipped'), 'X-Own, Link, x-total-count')
  })
}

t.test('no header is exposed without CORS', async (t) => {
  const api = await serve(t, {}, (app) => app.get('/', sendPage))
  t.equal((await api('/', { headers })).headers['access-control-expose-headers'], undefined)
})

t.test("Octokit's paginator gets every row of a route with a path prefix", async (t) => {
  const options = { format: github, linkBase: () => server.origin }
  const server = await serve(t, options, (app) => app.get('/api/v3/rows', sendPage))
  const octokit = new (Octokit.plugin(paginateRest))({ baseUrl: `${server.origin}/api/v3` })
  t.strictSame(await octokit.paginate('GET /rows', { labels: 'a,b' }), ROWS)
})
