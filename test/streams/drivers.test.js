import t from 'tap'
import { startPglite } from '../helpers/database.js'
import { importRecipe } from '../helpers/docs.js'
import { open, readCut } from '../helpers/sources.js'
import { createTables, loadRecipe, serveOrders, testDrivers } from './drivers-cases.js'

const database = await startPglite(t)
await createTables(database)

testDrivers(t, database)

t.test('the pg recipe cuts the list and drops a connection that is lost', async (t) => {
  const setup = await loadRecipe(t, database, 'pg')
  const { api, pool, relay, errors } = await serveOrders(t, setup)
  const body = await open(api.origin, '/orders').response
  relay.disconnect()
  t.notMatch(await readCut(body), ']')
  t.equal(pool.pgPool.totalCount, 0, 'the connection has left the pool')
  t.equal(errors().length, 1, 'the error is logged once')
})

t.test('the recipe for reading row by row yields every row, and throws on a failure', async (t) => {
  const { rowsOf } = await importRecipe(t, 'docs/streaming.md', 'Read a list row by row')
  const setup = await loadRecipe(t, database, 'pg')
  const orders = `SELECT id, '' AS item FROM ids WHERE id <= 5000`
  const { api, assertReleased } = await serveOrders(t, setup, { orders, format: 'jur' })
  const ids = []
  for await (const { id } of rowsOf(`${api.origin}/orders`)) ids.push(id)
  t.strictSame(
    ids,
    Array.from({ length: 5000 }, (_, index) => index + 1)
  )
  await assertReleased()
  await t.rejects(rowsOf(`${api.origin}/none`).next(), { name: 'ResultError' })
})
