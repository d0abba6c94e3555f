import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { initClient, initContract } from '@ts-rest/core'
import { initServer } from '@ts-rest/fastify'
import { envelope } from 'fastify-envelope'
import { request } from 'graphql-request'
import mercurius from 'mercurius'
import t from 'tap'
import { z } from 'zod/v3'
import {
  awaitedOrNot,
  beforeAndAfter,
  failLine,
  MASKED,
  responds,
  serve,
  throwing
} from '../helpers/server.js'

const WRAPPED = '{"status":"success","message":"","data":{"a":1}}'
const forceClose = { forceCloseConnections: true }
const returnData = async () => ({ a: 1 })

beforeAndAfter(t, 'GraphQL responses from mercurius are not wrapped', async (t, serveWith) => {
  for (const allowBatchedQueries of [false, true]) {
    const label = `allowBatchedQueries: ${allowBatchedQueries}`
    const graphql = {
      schema: 'type Query { one: Int boom: Int }',
      resolvers: { Query: { one: () => 1, boom: throwing(new Error('boom')) } },
      allowBatchedQueries,
      path: '/gql'
    }
    const body = Type.Object({ query: Type.String(), operationName: Type.String() })
    const api = await serveWith(
      (app) => app.register(mercurius, graphql),
      (app) => app.post('/saved', { schema: { body } }, returnData),
      {},
      forceClose
    )
    t.strictSame(await request(`${api.origin}/gql`, '{ one }'), { one: 1 }, label)
    await t.rejects(request(`${api.origin}/gql`, '{ boom }'), { message: /^boom/ }, label)
    t.equal((await api('/gql?query=%7Bone%7D')).text, '{"data":{"one":1}}', label)
    t.match(
      (await api('/gql', { json: { query: '{' } })).line,
      /^400 {"data":null,"errors":\[{"message":"Syntax Error/,
      label
    )
    t.equal((await api('/saved', { json: { query: '', operationName: '' } })).text, WRAPPED, label)
  }
})

t.test('ts-rest responses are not wrapped, but a crash is masked', async (t) => {
  const responses = { 200: z.object({ id: z.string() }), 404: z.object({ message: z.string() }) }
  const contract = initContract().router({
    get: { method: 'GET', path: '/:id', query: z.object({ q: z.string() }), responses }
  })
  const handlers = {
    1: () => ({ status: 200, body: { id: '1' } }),
    2: () => ({ status: 404, body: { message: 'No' } }),
    3: throwing(new Error('secret'))
  }
  const server = initServer()
  const api = await serve(
    t,
    {},
    (app) =>
      app.register(
        server.plugin(server.router(contract, { get: async ({ params }) => handlers[params.id]() }))
      ),
    forceClose
  )
  const client = initClient(contract, { baseUrl: api.origin })
  t.hasStrict(await client.get({ params: { id: 1 }, query: { q: '' } }), {
    status: 200,
    body: { id: '1' }
  })
  t.equal((await api('/2?q=')).line, '404 {"message":"No"}')
  t.ok((await api('/1')).json.queryParameterErrors)
  t.equal((await api('/3?q=')).line, MASKED)
})

awaitedOrNot(
  t,
  'well-known URLs, attachments and standard +json types are wrapped only if the route opts in',
  async (t, awaited) => {
    const sendAs = (type) => async (_, reply) => reply.type(type).send({ a: 1 })
    const notWrapped = {
      '/.well-known/jwks.json': returnData,
      '/attachment': async (_, reply) =>
        reply.header('content-disposition', 'Attachment; filename=a.json').send({ a: 1 }),
      '/geo': sendAs('application/geo+json'),
      '/ld': sendAs('Application/LD+json; profile=x'),
      '/api': sendAs('application/vnd.api+json')
    }
    const wrapped = {
      '/inline': async (_, reply) => reply.header('content-disposition', 'inline').send({ a: 1 }),
      '/success': async (_, reply) => reply.type('application/geo+json').success({ a: 1 }),
      ...Object.fromEntries(
        ['vnd', 'prs', 'x'].map((tree) => [`/${tree}`, sendAs(`application/${tree}.acme+json`)])
      )
    }
    const optIns = {
      '/config': { config: { envelope: true } },
      '/declared': responds({ 200: envelope(Type.Object({ a: Type.Integer() })) })
    }
    const api = await serve(t, { awaited }, (app) => {
      for (const [path, handler] of Object.entries({ ...notWrapped, ...wrapped })) {
        for (const [prefix, options] of Object.entries({ '': {}, ...optIns })) {
          app.get(prefix + path, options, handler)
        }
      }
      app.get('/forbidden', async (_, reply) =>
        reply
          .code(403)
          .type('application/geo+json')
          .header('content-disposition', 'attachment')
          .send({})
      )
    })
    for (const path of Object.keys(notWrapped)) {
      t.equal((await api(path)).text, '{"a":1}', path)
      for (const prefix of Object.keys(optIns)) {
        t.equal((await api(prefix + path)).text, WRAPPED, prefix + path)
      }
    }
    for (const path of Object.keys(wrapped)) t.equal((await api(path)).text, WRAPPED, path)
    t.equal((await api('/forbidden')).line, failLine(403, 'Forbidden', '{}'))
    t.equal(
      (await api('/.well-known/none')).line,
      failLine(404, 'Route GET:/.well-known/none not found')
    )
  }
)

t.test("the problem format does not wrap the application's own Problem Details", async (t) => {
  const problem = { type: '/own', title: 'Own', status: 409 }
  const routes = (app) =>
    app.get('/', async (_, reply) => reply.code(409).type('application/problem+json').send(problem))
  t.strictSame((await (await serve(t, { format: 'problem' }, routes))('/')).json, problem)
  t.strictSame((await (await serve(t, { format: 'jsend' }, routes))('/')).json, {
    status: 'fail',
    data: problem
  })
})

t.test('the result of app.swagger() is wrapped only if the route opts in', async (t) => {
  const lookalike = { openapi: '3.0.3', paths: {} }
  const api = await serve(t, {}, async (app) => {
    await app.register(swagger, { openapi: {} })
    app.get('/openapi.json', async () => app.swagger())
    app.get('/copy', async () => ({ ...app.swagger(), servers: [] }))
    app.get('/opted-in', { config: { envelope: true } }, async () => app.swagger())
    app.get('/stored', async () => lookalike)
    app.get('/null', async () => null)
  })
  for (const path of ['/openapi.json', '/copy']) t.ok((await api(path)).json.paths['/copy'], path)
  t.ok((await api('/opted-in')).json.data.paths)
  t.strictSame((await api('/stored')).json.data, lookalike)
  t.equal((await api('/null')).json.data, null)
})
