import { once } from 'node:events'
import { createClient, unwrap } from 'fastify-envelope/client'
import t from 'tap'
import { startDatabase } from '../helpers/database.js'
import { importRecipe } from '../helpers/docs.js'
import { serve } from '../helpers/server.js'
import { open, readCut, until } from '../helpers/sources.js'

const pool = await startDatabase(t)

// The ids are past 2^53, so pg gives them as strings, as it does every count.
const FIRST_ID = 2n ** 53n
await pool.query(`
  CREATE TABLE orders (id bigint PRIMARY KEY, item text);
  INSERT INTO orders SELECT ${FIRST_ID} + n, 'item ' || n FROM generate_series(0, 73) AS n`)
const IDS = Array.from({ length: 74 }, (_, index) => `${FIRST_ID + BigInt(index)}`)

async function walkIds({ origin }, path) {
  const ids = []
  for await (const page of createClient({ baseUrl: origin, format: 'rjes' }).pages(path))
    ids.push(...unwrap(page).map(({ id }) => id))
  return ids
}

t.test('a count and a page number go into paging as they come', async (t) => {
  const api = await serve(t, {}, (app) =>
    app.get('/', async ({ query: { page = '1' } }, reply) => {
      const sql = 'SELECT id FROM orders ORDER BY id LIMIT 20 OFFSET $1'
      const { rows } = await pool.query(sql, [(page - 1) * 20])
      const [{ count }] = (await pool.query('SELECT count(*) FROM orders')).rows
      t.equal(count, '74')
      return reply.success(rows, { paging: { page, pageSize: 20, total: count } })
    })
  )
  t.strictSame(await walkIds(api, '/'), IDS)
})

t.test('the recipe for keyset paging', async (t) => {
  const { routes } = await importRecipe(t, 'docs/paging.md', 'Keyset paging on SQL')
  const api = await serve(t, {}, (app) => app.register(routes, { pool }))
  for (const limit of [20, 37]) t.strictSame(await walkIds(api, `/orders?limit=${limit}`), IDS)
})

t.test('a cursor is streamed, and gives its connection back however the answer ends', async (t) => {
  await pool.query(
    `INSERT INTO orders SELECT n, repeat('a', 5000) FROM generate_series(1, 5000) AS n`
  )
  const { routes } = await importRecipe(t, 'docs/streaming.md', 'A cursor')
  const { rowsOf } = await importRecipe(t, 'docs/streaming.md', 'Reading row by row')
  const api = await serve(t, { format: 'jur' }, (app) => app.register(routes, { pool }))
  async function checkPool() {
    await until(() => pool.idleCount === 1)
    t.strictSame((await pool.query('SELECT count(*) FROM orders')).rows, [{ count: '5074' }])
  }

  const { response, abort } = open(api.origin, '/orders')
  await response
  t.equal(pool.idleCount, 0)
  abort()
  await checkPool()
  t.equal((await api('/orders', { method: 'HEAD' })).status, 200)
  await checkPool()

  await pool.query(`UPDATE orders SET item = ''`)
  const ids = []
  for await (const { id } of rowsOf(`${api.origin}/orders`)) ids.push(id)
  t.strictSame([ids.length, ids[0], ids.slice(5000)], [5074, '1', IDS])
  await checkPool()
  await t.rejects(rowsOf(`${api.origin}/none`).next(), { name: 'ResultError' })

  await pool.query('ALTER TABLE orders RENAME TO gone')
  t.equal((await api('/orders')).status, 500)
  await pool.query('ALTER TABLE gone RENAME TO orders')
  await checkPool()
})

t.test('a connection that is lost on the way cuts the answer, and leaves the pool', async (t) => {
  const { routes } = await importRecipe(t, 'docs/streaming.md', 'A cursor')
  const api = await serve(t, {}, (app) => app.register(routes, { pool }))
  await pool.query(`UPDATE orders SET item = repeat('a', 5000)`)
  const taken = once(pool, 'acquire')
  const body = await open(api.origin, '/orders').response
  const [client] = await taken
  client.connection.stream.destroy()
  t.notMatch(await readCut(body), ']')
  t.strictSame([pool.totalCount, api.errorLogs().length], [0, 1])
})
