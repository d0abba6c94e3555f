// Runs the driver recipes of docs/streaming.md on a PostgreSQL server.
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { blockIn, toJavaScript } from '../helpers/docs.js'
import { startPostgres } from '../helpers/services.js'
import { open, readCut, until } from '../helpers/sources.js'
import {
  assertCut,
  createTables,
  LATER_ROW,
  loadRecipe,
  serveOrders,
  settled,
  testDrivers
} from '../streams/drivers-cases.js'

const database = await startPostgres(t)
await createTables(database)

testDrivers(t, database)

// A volatile function such as pg_sleep would make the view compute every row before the first.
await database.run(`
  CREATE FUNCTION stall() RETURNS text STABLE LANGUAGE plpgsql
  AS 'BEGIN PERFORM pg_sleep(600); RETURN NULL; END'`)
const STALLING = `SELECT id, CASE id WHEN ${LATER_ROW} THEN stall() END AS item FROM ids`

async function terminateDuringFetch() {
  const sleeping = `SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'`
  while ((await database.run(sleeping)).rowCount === 0) await sleep(5)
  await database.terminateConnections()
}

/** Records the errors that would end the process, because the pg client has no other listener. */
function watchForCrashes({ pgPool }) {
  const crashes = []
  pgPool?.once('acquire', (client) =>
    client.on('error', (error) => client.listenerCount('error') === 1 && crashes.push(error))
  )
  return crashes
}

for (const name of ['postgres.js', 'pg']) {
  for (const [moment, orders, terminate] of [
    ['during a fetch', STALLING, terminateDuringFetch],
    ['while the client is not reading', undefined, database.terminateConnections]
  ]) {
    t.test(`the ${name} recipe cuts the list if its connection is lost ${moment}`, async (t) => {
      const setup = await loadRecipe(t, database, name)
      const { api, pool, relay, errors } = await serveOrders(t, setup, { orders })
      const crashes = watchForCrashes(pool)
      const body = await open(api.origin, '/orders').response
      await terminate()
      await assertCut(t, body)
      t.equal(errors().length, 1, 'the error is logged once')
      t.strictSame(await settled(pool.query('SELECT 42 AS n'), 'the next query'), [{ n: 42 }])
      t.equal(relay.connectionCount, 2, 'the pool has replaced the connection')
      t.strictSame(crashes, [], 'no error would end the process')
    })
  }
}

/** Reads the source of a recipe with a plain loop, and without the plugin. */
async function readWithLoop(t, name, { pool }) {
  const code = toJavaScript(blockIn('docs/streaming.md', 'ts', `# ${name}\n`))
  const bare = code.replace(/^import \{ streamed \}.*/m, 'const streamed = (rows) => rows')
  const file = join(t.testdir({ 'bare.mjs': bare }), 'bare.mjs')
  const { routes } = await import(pathToFileURL(file))
  const handler = await new Promise((resolve) => {
    routes({ get: (_path, handler) => resolve(handler) }, { db: pool.db })
  })
  for await (const _row of await handler());
}

const READERS = {
  'the plugin': async (_t, _name, { api }) => readCut(await open(api.origin, '/orders').response),
  'a plain for await loop': readWithLoop
}

// These drivers wait for pg-cursor's `close()`, which never finishes on a lost connection. The plugin
// gets neither a row nor an error from them. If one of these tests fails, the driver may have been
// fixed, and then belongs in the tests above.
const DRIVER_FAULTS = {
  Kysely: { hasEnded: false, busyCount: 1, wouldCrash: true },
  knex: { hasEnded: false, busyCount: 1, wouldCrash: false },
  TypeORM: { hasEnded: false, busyCount: 0, wouldCrash: false }
}

for (const [name, expected] of Object.entries(DRIVER_FAULTS)) {
  t.test(`${name} does not report a lost connection to its reader`, async (t) => {
    const setup = await loadRecipe(t, database, name)
    for (const [readerName, read] of Object.entries(READERS)) {
      t.test(`${readerName} keeps waiting`, async (t) => {
        const served = await serveOrders(t, setup, { orders: STALLING })
        const { pool, relay } = served
        const crashes = watchForCrashes(pool)
        let hasEnded = false
        const onEnd = () => {
          hasEnded = true
        }
        read(t, name, served).then(onEnd, onEnd)
        await settled(terminateDuringFetch(), 'the fetch to stall')
        await until(() => relay.closedCount === 1)
        // A driver that reports the loss does so without any further I/O, and so within this time.
        await sleep(100)
        t.strictSame(
          { hasEnded, busyCount: pool.busyCount(), wouldCrash: crashes.length > 0 },
          expected
        )
      })
    }
  })
}
