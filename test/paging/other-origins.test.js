import compress from '@fastify/compress'
import cors from '@fastify/cors'
import { Octokit } from '@octokit/core'
import { paginateRest } from '@octokit/plugin-paginate-rest'
import t from 'tap'
import { format as github } from '../../dist/examples/formats/github.js'
import { beforeAndAfter, serve } from '../helpers/server.js'

const ROWS = [1, 2, 3, 4, 5]
const paged = ({ query: { page = 1 } }, reply) =>
  reply.success(ROWS.slice(page * 2 - 2, page * 2), { paging: { page, pageSize: 2, total: 5 } })
const headers = { origin: 'https://app.test', 'accept-encoding': 'gzip' }

const allowLate = async (_, reply) =>
  void reply.headers({
    'access-control-allow-origin': '*',
    'access-control-expose-headers': 'X-Own, Link'
  })
const ALLOWERS = {
  '@fastify/cors': (app) =>
    app.register(cors, { origin: headers.origin, exposedHeaders: ['X-Own', 'Link'] }),
  'an onSend hook that allows the origin': (app) => void app.addHook('onSend', allowLate)
}

for (const [name, allow] of Object.entries(ALLOWERS)) {
  beforeAndAfter(t, `the plugin's headers are exposed beside ${name}`, async (t, serveWith) => {
    const api = await serveWith(
      allow,
      async (app) => {
        app.get('/page', paged)
        app.get('/who', (_, reply) => reply.fail('Who?', { status: 401 }))
        app.post('/made', (_, reply) => reply.code(201).success(1, { location: '/1' }))
        app.get('/bare', { config: { envelope: false } }, paged)
        await app.register(compress, { threshold: 0, syncThreshold: 0 })
        app.get('/zipped', paged)
      },
      { etag: true, serverTiming: true }
    )
    const exposed = async (path, method) =>
      (await api(path, { headers, method })).headers['access-control-expose-headers']
    for (const path of ['/page', '/zipped'])
      t.equal(await exposed(path), 'X-Own, Link, x-total-count, etag, server-timing')
    t.equal(await exposed('/who'), 'X-Own, Link, www-authenticate, server-timing')
    t.equal(await exposed('/made', 'POST'), 'X-Own, Link, location, server-timing')
    if (name === '@fastify/cors') t.equal(await exposed('/bare'), 'X-Own, Link, x-total-count')
  })
}

t.test('nothing is exposed where no origin is allowed', async (t) => {
  const api = await serve(t, {}, (app) => app.get('/', paged))
  t.equal((await api('/', { headers })).headers['access-control-expose-headers'], undefined)
})

t.test("Octokit's paginator walks the list, under a prefix too", async (t) => {
  const options = { format: github, linkBase: () => server.origin }
  const server = await serve(t, options, (app) => app.get('/api/v3/rows', paged))
  const octokit = new (Octokit.plugin(paginateRest))({ baseUrl: `${server.origin}/api/v3` })
  t.strictSame(await octokit.paginate('GET /rows', { labels: 'a,b' }), ROWS)
})
