import { Octokit } from '@octokit/core'
import { WebClient } from '@slack/web-api'
import { EnvelopeError } from 'fastify-envelope'
import PocketBase, { ClientResponseError } from 'pocketbase'
import Stripe from 'stripe'
import t from 'tap'
import { serve, throwing } from '../helpers/server.js'

// Runs each vendor's own SDK against the example format for its API. Every SDK is pointed at
// loopback, with retries and telemetry off. Octokit's pagination is tested in test/paging/.

const importExample = (name) => import(`../../dist/examples/formats/${name}.js`)
const ROWS = ['a', 'b', 'c', 'd', 'e'].map((id) => ({ id }))
const needsName = { schema: { body: { type: 'object', required: ['name'] } } }
const malformed = { body: '{', headers: { 'content-type': 'application/json' } }

function pageAfter(id) {
  const start = ROWS.findIndex((row) => row.id === id) + 1
  const rows = ROWS.slice(start, start + 2)
  return { rows, nextCursor: start + 2 < ROWS.length ? rows[1].id : null }
}

const acceptForms = (app) =>
  app.addContentTypeParser(
    'application/x-www-form-urlencoded',
    { parseAs: 'string' },
    async (_, text) => Object.fromEntries(new URLSearchParams(text))
  )

t.test('Octokit works with the github example', async (t) => {
  const { origin } = await serve(
    t,
    { ...(await importExample('github')), validationStatus: 422 },
    (app) => {
      app.get('/user', async () => ROWS[0])
      app.post('/user', needsName, async () => null)
    }
  )
  const { request } = new Octokit({ baseUrl: origin })
  t.strictSame((await request('GET /user')).data, ROWS[0])
  const { name, status, response } = await request('POST /user', { a: 1 }).catch((error) => error)
  t.strictSame(
    [name, status, response.data.errors],
    ['HttpError', 422, [{ resource: 'User', field: 'name', code: 'missing_field' }]]
  )
})

t.test("Stripe's SDK works with the stripe example", async (t) => {
  const api = await serve(t, await importExample('stripe'), (app) => {
    acceptForms(app).post('/v1/customers', needsName, async () => null)
    app.get('/v1/customers', ({ query }, reply) => {
      const { rows, nextCursor } = pageAfter(query.starting_after)
      return reply.success(rows, { paging: { nextCursor, param: 'starting_after' } })
    })
    app.get('/v1/customers/a', async () => ROWS[0])
    app.get(
      '/v1/customers/x',
      throwing(new EnvelopeError(404, 'No such customer', { code: 'resource_missing' }))
    )
    app.get('/v1/customers/crash', throwing(new Error('secret')))
  })
  const { port } = new URL(api.origin)
  const { customers } = new Stripe('sk_test', {
    host: '127.0.0.1',
    port,
    protocol: 'http',
    maxNetworkRetries: 0,
    telemetry: false
  })
  t.equal((await customers.retrieve('a')).id, 'a')
  t.strictSame(await customers.list().autoPagingToArray({ limit: 10 }), ROWS)
  await t.rejects(customers.retrieve('x'), {
    type: 'StripeInvalidRequestError',
    code: 'resource_missing'
  })
  await t.rejects(customers.create({ email: 'a' }), {
    type: 'StripeInvalidRequestError',
    param: 'name'
  })
  await t.rejects(customers.retrieve('crash'), {
    type: 'StripeAPIError',
    message: 'Internal Server Error'
  })
  t.strictSame(Object.keys((await api('/v1/customers', malformed)).json.error), ['type', 'message'])
})

t.test("Slack's SDK works with the slack example", async (t) => {
  const api = await serve(t, await importExample('slack'), (app) => {
    acceptForms(app).post('/auth.test', async () => ({ user: 'ada' }))
    app.post('/users.list', ({ body }, reply) => {
      const { rows, nextCursor } = pageAfter(body.cursor)
      return reply.success({ members: rows }, { paging: { nextCursor } })
    })
    app.post('/users.info', throwing(new EnvelopeError(404, 'No', { code: 'user_not_found' })))
    app.post(
      '/api.test',
      throwing(new EnvelopeError(429, 'Slow down', { headers: { 'retry-after': 30 } }))
    )
    app.post(
      '/token',
      throwing(Object.assign(new Error(), { statusCode: 401, code: 'FST_JWT_BAD' }))
    )
  })
  const slack = new WebClient('token', {
    slackApiUrl: `${api.origin}/`,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
    logLevel: 'error'
  })
  t.equal((await slack.auth.test()).user, 'ada')
  const members = []
  for await (const page of slack.paginate('users.list')) members.push(...page.members)
  t.strictSame(members, ROWS)
  await t.rejects(slack.users.info({ user: 'x' }), {
    code: 'slack_webapi_platform_error',
    data: { error: 'user_not_found' }
  })
  await t.rejects(slack.api.test(), { code: 'slack_webapi_rate_limited_error', retryAfter: 30 })
  t.equal((await api('/auth.test', malformed)).line, '200 {"ok":false,"error":"invalid_request"}')
  t.equal((await api('/token', { json: {} })).json.error, 'not_authed')
})

t.test("PocketBase's SDK works with the pocketbase example", async (t) => {
  const path = '/api/collections/posts/records'
  const { origin } = await serve(t, await importExample('pocketbase'), (app) => {
    app.get(path, ({ query: { page, perPage } }, reply) =>
      reply.success(ROWS.slice((page - 1) * perPage, page * perPage), {
        paging: { page, pageSize: perPage, total: 5 }
      })
    )
    app.get(`${path}/a`, async () => ROWS[0])
    app.post(path, needsName, async () => null)
  })
  const posts = new PocketBase(origin).collection('posts')
  t.strictSame(await posts.getOne('a'), ROWS[0])
  t.strictSame(await posts.getFullList({ batch: 2 }), ROWS)
  const error = await posts.create({}).catch((thrown) => thrown)
  t.type(error, ClientResponseError)
  t.strictSame(
    [error.status, error.response.data],
    [400, { name: { code: 'validation_required', message: 'is required' } }]
  )
})

t.test('the hubspot example omits `paging` on the last page', async (t) => {
  const api = await serve(t, await importExample('hubspot'), (app) =>
    app.get('/', (_, reply) => reply.success([], { paging: { nextCursor: null } }))
  )
  t.equal((await api('/')).text, '{"results":[]}')
})
