import assert from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import envelopePlugin, { defineFormat, field } from 'fastify-envelope'
import { createClient, readResponse } from 'fastify-envelope/client'
import t from 'tap'
import { SEED } from '../helpers/arbitraries.js'
import { FORMATS } from '../helpers/server.js'

// Every row comes once and in order, or the walk ends in a failure that says why.

const { page, pageIndex, pageSize, offset, total, hasMore, nextCursor } = field.paging
const house = (paged) =>
  defineFormat({
    name: 'house',
    success: field.data,
    paged: { rows: field.data, ...paged },
    fail: { why: field.message },
    error: { why: field.message }
  })
const HOUSES = [
  house({ total }),
  house({ next: field.link('nextPage') }),
  house({ meta: { page, offset, pageSize, hasMore, nextCursor } }),
  house({ pageIndex, hasMore }),
  house({ offset, hasMore })
]

const name = fc.constantFrom('p', 'page[number]', 'né xt')
const lists = fc.record({
  length: fc.nat(12),
  size: fc.integer({ min: 1, max: 5 }),
  kind: fc.constantFrom('page', 'offset', 'cursor'),
  countFrom: fc.constantFrom(undefined, 0, 1),
  param: fc.option(name, { nil: undefined, freq: 2 }),
  hasTwoParams: fc.boolean(),
  total: fc.oneof(fc.constantFrom('true', 'true', 'missing'), fc.nat(20)),
  spell: fc.constantFrom(Number, String, BigInt),
  filter: fc.oneof(fc.string(), fc.constantFrom('a&page=9', '100%', 'é#,;<>', 'x'.repeat(2500))),
  prefix: fc.constantFrom('', '/api', '/a/v1'),
  format: fc.oneof(fc.constantFrom(...FORMATS), fc.constantFrom(...HOUSES)),
  sendsLinks: fc.constantFrom(true, true, false)
})

function answer(list, { query }, reply) {
  const { length, size, kind, countFrom, param, spell } = list
  assert.equal(query.filter, list.filter)
  const first = kind === 'cursor' ? 0 : (countFrom ?? Number(kind === 'page'))
  const asked = query[param ?? kind]
  // A cursor is the last row that was seen, so the first one is 0 where a page has one row.
  const start =
    asked === undefined
      ? 0
      : { page: (asked - first) * size, offset: asked - first, cursor: +asked + 1 }[kind]
  const rows = Array.from({ length }, (_, id) => id).slice(start, start + size)
  const goesOn = start + size < length
  const places = {
    page: { page: spell(asked ?? first), pageSize: spell(size), countFrom, param },
    offset: { offset: spell(asked ?? first), limit: spell(size), countFrom, param },
    cursor: {
      nextCursor: goesOn ? spell(rows.at(-1)) : null,
      param: list.hasTwoParams ? { next: param ?? kind, prev: 'before' } : param
    }
  }
  const extents = { true: { total: spell(length) }, missing: { total: null } }
  const paging = {
    ...places[kind],
    ...(extents[list.total] ?? { total: spell(list.total), hasMore: goesOn })
  }
  return reply.success(rows, { paging, links: list.sendsLinks ? undefined : false })
}

/** Each yields results. */
const WALKS = {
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

/** With no links, only a body or a total that tells of more can keep a walk from ending early. */
const tellsOfMore = ({ format, total }) => total === 'true' || HOUSES.indexOf(format) >= 2

t.test('no walk loses a row', async (t) => {
  const counts = { whole: 0, byFacts: 0, failed: 0 }
  const property = fc.asyncProperty(lists, async (list) => {
    fc.pre(list.sendsLinks || tellsOfMore(list))
    const { format, prefix, length } = list
    const app = Fastify({ forceCloseConnections: true })
    await app.register(envelopePlugin, { format })
    app.get(`${prefix}/rows`, (...all) => answer(list, ...all))
    const baseUrl = (await app.listen({ port: 0, host: '127.0.0.1' })) + prefix
    const path = `/rows?filter=${encodeURIComponent(list.filter)}`
    const table = Array.from({ length }, (_, id) => id)
    try {
      for (const walk of list.sendsLinks ? Object.values(WALKS) : [WALKS.pages]) {
        const rows = []
        let failure
        for await (const result of walk(createClient({ baseUrl, format }), path, list, baseUrl)) {
          assert.equal(failure, undefined)
          if (result.ok) rows.push(...result.data)
          else failure = result.message
        }
        assert.deepEqual(rows, failure ? table.slice(0, rows.length) : table)
        if (failure) assert.match(failure, /no link or fact|is not the next page/)
        // A link too long for the header leaves a last page with nothing but an estimate.
        if (failure && list.sendsLinks) assert.deepEqual([rows, list.filter.length], [table, 2500])
        counts[failure ? 'failed' : list.sendsLinks ? 'whole' : 'byFacts']++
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
  t.ok(counts.whole > 300 && counts.byFacts > 10 && counts.failed > 5, JSON.stringify(counts))
})
