import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import etag from '@fastify/etag'
import fastifyStatic from '@fastify/static'
import websocket from '@fastify/websocket'
import envelopePlugin from 'fastify-envelope'
import t from 'tap'
import { WebSocket } from 'ws'
import { beforeAndAfter, start, throwing } from '../helpers/server.js'

beforeAndAfter(t, '@fastify/compress compresses the whole envelope', async (t, serveWith) => {
  const api = await serveWith(
    (app) => app.register(compress, { threshold: 1 }),
    (app) => {
      app.get('/', async () => ({ id: 1 }))
      app.get('/crash', throwing(new Error('secret')))
    }
  )
  const unzipped = async (path) =>
    `${gunzipSync((await api(path, { headers: { 'accept-encoding': 'gzip' } })).bytes)}`
  t.equal(await unzipped('/'), '{"status":"success","message":"","data":{"id":1}}')
  t.equal(
    await unzipped('/crash'),
    '{"status":"error","message":"Internal Server Error","code":"500","data":null}'
  )
})

beforeAndAfter(t, '@fastify/etag gives a 304 until the response changes', async (t, serveWith) => {
  let message = 'Old'
  const api = await serveWith(
    (app) => app.register(etag),
    (app) => {
      app.get('/', async (_, reply) => reply.success({ id: 1 }, { message }))
      app.get('/own', async (_, reply) => reply.header('etag', '"v1"').send({}))
      app.get('/text', async () => 'text')
    },
    { format: 'jur' }
  )
  const revalidate = async (path, betweenRequests = () => {}) => {
    const { etag } = (await api(path)).headers
    betweenRequests()
    return (await api(path, { headers: { 'if-none-match': etag } })).status
  }
  for (const path of ['/', '/own', '/text']) t.equal(await revalidate(path), 304, path)
  t.equal((await api('/own')).headers.etag, '"v1"')
  t.equal(
    await revalidate('/', () => {
      message = 'New'
    }),
    200
  )
})

t.test('@fastify/etag works when registered later, in the parent scope', async (t) => {
  const api = await start(t, (app) => {
    app.register(async (scope) => void scope.register(envelopePlugin).get('/', async () => 1))
    app.register(etag)
  })
  const headers = { 'if-none-match': (await api('/')).headers.etag }
  t.equal((await api('/', { headers })).status, 304)
})

beforeAndAfter(
  t,
  '@fastify/static files are not wrapped, but its 404s are',
  async (t, serveWith) => {
    const root = t.testdir({ 'data.json': '{"a":1}' })
    const api = await serveWith(
      (app) => app.register(fastifyStatic, { root }),
      (app) => {
        app.get('/download/:name', ({ params }, reply) => void reply.download(params.name))
      }
    )
    const file = `200 ${readFileSync(`${root}/data.json`)}`
    t.equal((await api('/data.json')).line, file)
    t.equal((await api('/data.json', { headers: { range: 'bytes=0-1' } })).line, '206 {"')
    t.equal((await api('/download/data.json')).line, file)
    for (const path of ['/none', '/download/none']) {
      t.equal(
        (await api(path)).line,
        `404 {"status":"fail","message":"Route GET:${path} not found","data":null}`,
        path
      )
    }
  }
)

beforeAndAfter(t, '@fastify/websocket messages are not wrapped', async (t, serveWith) => {
  const api = await serveWith(
    (app) => app.register(websocket),
    (app) => {
      app.get('/', { websocket: true }, (socket) =>
        socket.on('message', (data) => socket.send(`${data}`))
      )
      app.get('/http', async () => 1)
    }
  )
  const socket = new WebSocket(api.origin.replace('http', 'ws'))
  await once(socket, 'open')
  socket.send('{"a":1}')
  t.equal(`${(await once(socket, 'message'))[0]}`, '{"a":1}')
  socket.terminate()
  t.equal((await api('/http')).json.data, 1)
})
