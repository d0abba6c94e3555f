import { Readable } from 'node:stream'
import { pageLinks } from 'fastify-envelope'
import t from 'tap'
import { acme } from '../helpers/sample-api.js'
import { awaitedOrNot, FORMATS, serve, throwing } from '../helpers/server.js'

t.test('serverTiming appends to Server-Timing on every kind of response', async (t) => {
  const routes = (app) => {
    app.get('/kept', async (_, reply) => reply.header('server-timing', 'db;dur=5').send({}))
    app.get('/crash', throwing(new Error('secret')))
    app.get('/empty', async (_, reply) => reply.code(204).send())
    app.get('/stream', async () => Readable.from(['a']))
    const onSend = async (_, reply) => {
      if (reply.statusCode === 200) throw new Error('once')
    }
    app.get('/twice', { onSend }, async () => 1)
    app.get(
      '/cleared',
      { onSend, onError: async (_, reply) => reply.removeHeader('server-timing') && undefined },
      async () => 1
    )
  }
  const api = await serve(t, { format: 'jur', serverTiming: true }, routes)
  const { headers, json } = await api('/kept')
  t.equal(headers['server-timing'], `db;dur=5, total;dur=${json.debug.elapsed / 1000}`)
  for (const path of ['/crash', '/empty', '/stream', '/none', '/twice', '/cleared']) {
    t.match((await api(path)).headers['server-timing'], /^total;dur=\d+(\.\d+)?$/, path)
  }
  t.equal((await (await serve(t, {}, routes))('/crash')).headers['server-timing'], undefined)
})

for (const format of [...FORMATS, acme]) {
  t.test(`etag gives a 304 until the response changes, in ${format.name ?? format}`, async (t) => {
    let requests = 0
    let data = { id: 1 }
    let links
    const routes = (app) => app.get('/', async (_, reply) => reply.success(data, { links }))
    const api = await serve(t, { format, etag: true }, routes, {
      genReqId: () => `req-${requests++}`
    })
    const { etag } = (await api('/')).headers
    t.match(etag, /^W\/"[\w-]+"$/)
    const revalidate = (method) =>
      api('/', { method, headers: { 'if-none-match': etag, 'x-trace': `${requests}` } })
    for (const method of ['GET', 'HEAD']) {
      const { line, headers } = await revalidate(method)
      t.strictSame([line, headers.etag, headers['content-type']], ['304 ', etag, undefined], method)
    }
    links = { nextPage: '/2' }
    t.equal((await revalidate()).status, 200, 'new links change the ETag')
    links = undefined
    data = { id: 2 }
    t.equal((await revalidate()).status, 200, 'new data changes the ETag')
  })
}

awaitedOrNot(t, 'etag follows the rules of conditional requests', async (t, awaited) => {
  const api = await serve(t, { etag: true, awaited }, (app) => {
    app.all('/', async ({ query }, reply) => reply.success(1, { message: query.message }))
    app.get('/own', async (_, reply) => reply.header('etag', '"v1"').send({}))
    app.get('/fail', async (_, reply) => reply.fail('No'))
    app.get('/later', async (_, reply) => reply.code(202).send({}))
  })
  const { etag } = (await api('/')).headers
  const conditionalRequest = (path, ifNoneMatch, method) =>
    api(path, { method, headers: { 'if-none-match': ifNoneMatch } })
  for (const ifNoneMatch of ['*', `"other", ${etag}`, etag.slice(2)]) {
    t.equal(
      (await conditionalRequest('/', ifNoneMatch)).status,
      304,
      `If-None-Match: ${ifNoneMatch}`
    )
  }
  for (const ifNoneMatch of ['"other"', 'unquoted']) {
    t.equal(
      (await conditionalRequest('/', ifNoneMatch)).status,
      200,
      `If-None-Match: ${ifNoneMatch}`
    )
  }
  t.equal((await conditionalRequest('/?message=New', etag)).status, 200)
  t.equal((await conditionalRequest('/own', 'W/"v1"')).status, 304)
  for (const [path, method, status] of [
    ['/', 'POST', 200],
    ['/fail', 'GET', 400],
    ['/later', 'GET', 202]
  ]) {
    const response = await conditionalRequest(path, '*', method)
    t.strictSame([response.status, response.headers.etag], [status, undefined], `${method} ${path}`)
  }
})

t.test('pageLinks() keeps the query string, and never links to another host', async (t) => {
  const api = await serve(t, { format: 'jrc' }, (app) => {
    app.get('*', async (request, reply) => {
      const { page = 1, total = 45 } = request.query
      return reply.success([], {
        links: pageLinks(request, { page: +page, pageSize: 20, total: +total })
      })
    })
  })
  const linksAt = async (path) =>
    (await api(path, { headers: { host: 'elsewhere.test' } })).json.links
  t.strictSame(await linksAt('/tasks?q=a%20b&page=2&tag=x&tag=y+z'), {
    currentPage: '/tasks?q=a%20b&tag=x&tag=y+z&page=2',
    prevPage: '/tasks?q=a%20b&tag=x&tag=y+z&page=1',
    nextPage: '/tasks?q=a%20b&tag=x&tag=y+z&page=3',
    firstPage: '/tasks?q=a%20b&tag=x&tag=y+z&page=1',
    lastPage: '/tasks?q=a%20b&tag=x&tag=y+z&page=3'
  })
  const onlyPage = '/tasks?total=0&page=1'
  t.strictSame(await linksAt('/tasks?total=0'), {
    currentPage: onlyPage,
    firstPage: onlyPage,
    lastPage: onlyPage
  })
  t.hasStrict(await linksAt('/tasks?p%61ge=9'), {
    currentPage: '/tasks?page=9',
    prevPage: '/tasks?page=3',
    nextPage: undefined
  })
  const firstPages = {
    '//elsewhere.test/tasks': '/elsewhere.test/tasks?page=1',
    '/\\elsewhere.test': '/%5Celsewhere.test?page=1',
    'http://elsewhere.test/tasks': '/tasks?page=1',
    '/tasks#top': '/tasks?page=1'
  }
  for (const [path, first] of Object.entries(firstPages)) {
    t.equal((await linksAt(path)).firstPage, first, path)
  }
})
