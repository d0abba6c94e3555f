// Paginates through random lists. The client must get every row once and in order, or else a
// failure that explains why it stopped.

import assert from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin, { defineFormat, field } from 'fastify-envelope'
import { createClient, readResponse } from 'fastify-envelope/client'
import t from 'tap'
import { SEED } from '../helpers/arbitraries.js'
import { FORMATS } from '../helpers/server.js'

const { page, pageIndex, pageSize, offset, total, hasMore, nextCursor } = field.paging
const customFormat = (paged) =>
  defineFormat({
    name: 'custom',
    success: field.data,
    paged: { rows: field.data, ...paged },
    fail: { why: field.message },
    error: { why: field.message }
  })
const CUSTOM_FORMATS = [
  customFormat({ total }),
  customFormat({ next: field.link('nextPage') }),
  customFormat({ meta: { page, offset, pageSize, hasMore, nextCursor } }),
  customFormat({ pageIndex, hasMore }),
  customFormat({ offset, hasMore })
]

const paramName = fc.constantFrom('p', 'page[number]', 'né xt')
const lists = fc.record({
  length: fc.nat(12),
  size: fc.integer({ min: 1, max: 5 }),
  kind: fc.constantFrom('page', 'offset', 'cursor'),
  countFrom: fc.constantFrom(undefined, 0, 1),
  param: fc.option(paramName, { nil: undefined, freq: 2 }),
  hasTwoParams: fc.boolean(),
  total: fc.oneof(fc.constantFrom('exact', 'exact', 'missing'), fc.nat(20)),
  toNumberType: fc.constantFrom(Number, String, BigInt),
  filter: fc.oneof(fc.string(), fc.constantFrom('a&page=9', '100%', 'é#,;<>', 'x'.repeat(2500))),
  prefix: fc.constantFrom('', '/api', '/a/v1'),
  format: fc.oneof(fc.constantFrom(...FORMATS), fc.constantFrom(...CUSTOM_FORMATS)),
  sendsLinks: fc.constantFrom(true, true, false)
})

function sendPage(list, { query }, reply) {
  const { length, size, kind, countFrom, param, toNumberType } = list
  assert.equal(query.filter, list.filter)
  const first = kind === 'cursor' ? 0 : (countFrom ?? Number(kind === 'page'))
  const requested = query[param ?? kind]
  // A cursor is the last row that was seen, so the first one is 0 where a page has one row.
  const start =
    requested === undefined
      ? 0
      : { page: (requested - first) * size, offset: requested - first, cursor: +requested + 1 }[
          kind
        ]
  const rows = Array.from({ length }, (_, id) => id).slice(start, start + size)
  const hasNextPage = start + size < length
  const positions = {
    page: {
      page: toNumberType(requested ?? first),
      pageSize: toNumberType(size),
      countFrom,
      param
    },
    offset: {
      offset: toNumberType(requested ?? first),
      limit: toNumberType(size),
      countFrom,
      param
    },
    cursor: {
      nextCursor: hasNextPage ? toNumberType(rows.at(-1)) : null,
      param: list.hasTwoParams ? { next: param ?? kind, prev: 'before' } : param
    }
  }
  const totals = { exact: { total: toNumberType(length) }, missing: { total: null } }
  const paging = {
    ...positions[kind],
    ...(totals[list.total] ?? { total: toNumberType(list.total), hasMore: hasNextPage })
  }
  return reply.success(rows, { paging, links: list.sendsLinks ? undefined : false })
}

/** The ways to paginate through a list. Each generator yields one client result per page. */
const PAGINATORS = {
  pages: (api, path, { param, countFrom }) => api.pages(path, { param, countFrom }),
  async *next(api, path) {
    for (let url = path; url; ) {
      const result = await api.get(url)
      yield result
      url = result.next
    }
  },
  async *header(_, path, { format }, base) {
    for (let url = base + path; url; ) {
      const response = await fetch(url)
      yield readResponse(format, response)
      const link = /<([^>]*)>; rel="next"/.exec(response.headers.get('link'))?.[1]
      url = link && new URL(link, url)
    }
  }
}

/** Without links, a client needs an exact total or `hasMore` to know that there are more rows. */
const reportsMoreRows = ({ format, total }) =>
  total === 'exact' || CUSTOM_FORMATS.indexOf(format) >= 2

t.test('no way of paginating loses a row', async (t) => {
  const counts = { byLinks: 0, byMetadata: 0, failed: 0 }
  const property = fc.asyncProperty(lists, async (list) => {
    fc.pre(list.sendsLinks || reportsMoreRows(list))
    const { format, prefix, length } = list
    const app = Fastify({ forceCloseConnections: true })
    await app.register(envelopePlugin, { format })
    app.get(`${prefix}/rows`, (request, reply) => sendPage(list, request, reply))
    const baseUrl = (await app.listen({ port: 0, host: '127.0.0.1' })) + prefix
    const path = `/rows?filter=${encodeURIComponent(list.filter)}`
    const allRows = Array.from({ length }, (_, id) => id)
    try {
      for (const name of list.sendsLinks ? Object.keys(PAGINATORS) : ['pages']) {
        const rows = []
        let failure
        const client = createClient({ baseUrl, format })
        for await (const result of PAGINATORS[name](client, path, list, baseUrl)) {
          assert.equal(failure, undefined, `${name}: no page follows a failure`)
          if (result.ok) rows.push(...result.data)
          else failure = result.message
        }
        assert.deepEqual(rows, failure ? allRows.slice(0, rows.length) : allRows, `${name}: rows`)
        if (failure) {
          assert.match(
            failure,
            /no link to the next page|is not the next page/,
            `${name}: ${failure}`
          )
        }
        // With links, the only allowed failure comes after the last row: the links were too long
        // for the header, so the client had only an estimated total.
        if (failure && list.sendsLinks) {
          assert.deepEqual([rows, list.filter.length], [allRows, 2500], `${name}: ${failure}`)
        }
        counts[failure ? 'failed' : list.sendsLinks ? 'byLinks' : 'byMetadata']++
      }
    } finally {
      await app.close()
    }
  })
  await fc.assert(property, {
    seed: SEED,
    numRuns: Number(process.env.RUNS ?? 200),
    includeErrorInReport: true
  })
  t.ok(
    counts.byLinks > 300 && counts.byMetadata > 10 && counts.failed > 5,
    `every outcome occurred often enough: ${JSON.stringify(counts)}`
  )
})
