import { Type } from '@sinclair/typebox'
import { defineFormat, envelope, field, formats } from 'fastify-envelope'
import t from 'tap'
import { FORMATS, responds, serve, timeless, User } from '../helpers/server.js'

// A plain 200 takes a shortcut. A route that declares paging for another status cannot use the
// shortcut, and is otherwise the same, so it shows what the general path sends.
const NO_SHORTCUT = { 206: envelope(Type.Array(User), { paged: true }) }

const custom = defineFormat({
  ...formats.jsend,
  name: 'custom',
  success: {
    method: field.method(),
    status: field.statusText,
    next: field.link('nextPage').optional(),
    agent: field.fromRequest('agent', Type.String(), ({ headers }) => {
      if (headers['x-fail']) throw new Error('secret')
      return 'test'
    }),
    '...': field.data
  },
  successType: 'application/vnd.custom+json',
  alwaysOk: true
})

const user = { id: 7, name: 'Ada', password: 'secret' }
const HANDLERS = {
  object: (reply) => reply.send(user),
  list: (reply) => reply.send([user]),
  number: (reply) => reply.send(7),
  null: (reply) => reply.send(null),
  success: (reply) => reply.success(user),
  length: (reply) => reply.header('content-length', 7).send(user),
  rawLength: (reply) => reply.raw.setHeader('content-length', 7) && reply.send(user),
  json: (reply) => reply.type('application/json').send(user),
  inline: (reply) => reply.header('content-disposition', 'inline').send(user),
  cached: (reply) => reply.headers({ etag: '"1"', 'cache-control': 'max-age=9' }).send(user)
}

/** Times differ between two requests, and so may the length of a body that contains one. */
function comparable({ status, text, headers }) {
  const { date: _, 'content-length': length, ...others } = headers
  const hasTime = timeless(text) !== text
  return {
    status,
    body: timeless(text),
    headers: Object.entries(others),
    length: hasTime ? Number(length) - text.length : length
  }
}

for (const format of [...FORMATS, custom]) {
  t.test(`both paths send the same bytes and headers in ${format.name ?? format}`, async (t) => {
    const serveWith = (response) =>
      serve(t, { format }, (app) => {
        const handler = ({ params }, reply) => void HANDLERS[params.name](reply)
        app.get('/get/:name', responds(response), handler)
        app.route({
          method: ['GET', 'HEAD', 'PUT'],
          url: '/all/:name',
          ...responds(response),
          handler
        })
      })
    const [shortcut, general] = [await serveWith({}), await serveWith(NO_SHORTCUT)]
    const requests = [
      ['/get', {}],
      ['/get', { headers: { 'x-fail': '1', origin: 'https://example.com' } }],
      ['/all', { method: 'PUT' }],
      // The length of these two formats changes with the elapsed time, and HEAD has no body to correct it by.
      ...(/^jur/.test(format) ? [] : ['/get', '/all'].map((route) => [route, { method: 'HEAD' }]))
    ]
    for (const name of Object.keys(HANDLERS)) {
      for (const [route, options] of requests) {
        const path = `${route}/${name}`
        t.strictSame(
          comparable(await shortcut(path, options)),
          comparable(await general(path, options)),
          `${path} ${JSON.stringify(options)}`
        )
      }
    }
  })
}

t.test("HEAD reports GET's length when the application has set content-length", async (t) => {
  const bodies = {
    '/data': '{"status":"success","message":"","data":{"a":1}}',
    '/created': '{"status":"success","message":"","data":{"a":1}}',
    '/object': '{"status":"fail","message":"No","data":null}',
    '/text': '{"status":"fail","message":"No","data":null}',
    '/thrown': '{"status":"error","message":"Internal Server Error","code":"500","data":null}'
  }
  const api = await serve(t, { wrapText: true }, (app) => {
    app.addHook('onRequest', async (_, reply) => void reply.header('content-length', 7))
    const route = (url, respond) =>
      app.route({ method: ['GET', 'HEAD'], url, handler: (_, reply) => void respond(reply) })
    route('/data', (reply) => reply.send({ a: 1 }))
    route('/created', (reply) => reply.code(201).send({ a: 1 }))
    route('/object', (reply) => reply.code(409).send({ message: 'No' }))
    route('/text', (reply) => reply.code(409).send('No'))
    route('/thrown', (reply) => reply.send(new Error('secret')))
  })
  for (const [path, body] of Object.entries(bodies)) {
    t.equal((await api(path)).text, body, `GET ${path}`)
    const { headers } = await api(path, { method: 'HEAD' })
    t.equal(headers['content-length'], `${body.length}`, `HEAD ${path}`)
  }
  const unknown = '{"status":"fail","message":"Route HEAD:/x not found","data":null}'
  t.equal((await api('/x', { method: 'HEAD' })).headers['content-length'], `${unknown.length}`)
})
