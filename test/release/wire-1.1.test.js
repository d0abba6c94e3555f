import { Type } from '@sinclair/typebox'
import { defineError, defineFormat, field } from 'fastify-envelope'
import t from 'tap'
import { serve, throwing } from '../helpers/server.js'

// What 1.1.0 added to the wire. The bodies of 1.0.0 are those of the conformance test.

const Poor = defineError({
  status: 403,
  code: 'POOR',
  message: 'No credit',
  type: '/poor',
  data: Type.Object({ balance: Type.Number() })
})
const PAGINGS = {
  page: { page: 2, pageSize: 1, total: 3 },
  offset: { offset: 1, limit: 1 },
  cursor: { nextCursor: 'c d', prevCursor: 'a' }
}

function routes(app) {
  app.get('/poor', throwing(new Poor({ data: { balance: 3, x: 1 }, message: 'It costs 5' })))
  app.get('/details', (_, reply) => reply.fail('No', { details: [{ path: 'a.b', message: 'c' }] }))
  app.get('/:kind', ({ params }, reply) => reply.success([7], { paging: PAGINGS[params.kind] }))
}

t.test('declared errors and details', async (t) => {
  const api = await serve(t, { format: 'problem' }, routes)
  t.equal(
    (await api('/poor')).line,
    '403 {"type":"/poor","title":"No credit","status":403,"detail":"It costs 5","instance":"/poor","code":"POOR","data":{"balance":3}}'
  )
  t.equal(
    (await api('/details')).line,
    '400 {"type":"about:blank","title":"Bad Request","status":400,"detail":"No","instance":"/details","errors":[{"detail":"c","in":"body","pointer":"/a/b"}]}'
  )
})

t.test('the links and the facts of a page', async (t) => {
  const failure = { why: field.message }
  const facts = Object.entries(field.paging).map(([name, fact]) => [name, fact.optional()])
  const format = defineFormat({
    name: 'facts',
    success: { data: field.data, ...Object.fromEntries(facts) },
    fail: failure,
    error: failure
  })
  const api = await serve(t, { format }, routes)
  const told = async (path) => {
    const { text, headers } = await api(path)
    return [text, headers.link, headers['x-total-count']]
  }
  t.strictSame(await told('/page?q=1&page=2'), [
    '{"data":[7],"page":2,"pageIndex":1,"pageSize":1,"pageCount":3,"prevPage":1,"nextPage":3,"total":3,"count":1,"offset":1,"from":2,"to":2,"hasMore":true,"hasPrevious":true}',
    '</page?q=1&page=2>; rel="self", </page?q=1&page=1>; rel="prev", </page?q=1&page=3>; rel="next", </page?q=1&page=1>; rel="first", </page?q=1&page=3>; rel="last"',
    '3'
  ])
  t.strictSame(await told('/offset?offset=1'), [
    '{"data":[7],"page":2,"pageIndex":1,"pageSize":1,"prevPage":1,"nextPage":3,"count":1,"offset":1,"from":2,"to":2,"hasMore":true,"hasPrevious":true}',
    '</offset?offset=1>; rel="self", </offset?offset=0>; rel="prev", </offset?offset=2>; rel="next", </offset?offset=0>; rel="first"',
    undefined
  ])
  t.strictSame(await told('/cursor?cursor=b'), [
    '{"data":[7],"count":1,"hasMore":true,"hasPrevious":true,"nextCursor":"c d","prevCursor":"a"}',
    '</cursor?cursor=b>; rel="self", </cursor?cursor=a>; rel="prev", </cursor?cursor=c%20d>; rel="next", </cursor>; rel="first"',
    undefined
  ])
})
