// The ways in which a list from a database can end. drivers.test.js runs these cases on PGlite, and
// test/services/postgres.js runs them on a PostgreSQL server.
import { Transform } from 'node:stream'
import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import envelopePlugin, { envelope, streamed } from 'fastify-envelope'
import QueryStream from 'pg-query-stream'
import { startRelay } from '../helpers/database-relay.js'
import { importRecipe } from '../helpers/docs.js'
import { DRIVERS } from '../helpers/drivers.js'
import { MASKED, start, throwing } from '../helpers/server.js'
import { open, readCut, until } from '../helpers/sources.js'

const ROW_COUNT = 20_000
/** This row comes after the first fetch of every driver. */
export const LATER_ROW = 1200
/** The plugin interrupts a fetch after 250 ms, and its timer starts before a timer of this length. */
const SLOW_FETCH_MS = 300

// Each of these defines the view `orders`. A long list is 40 MB, which no socket buffer can hold.
const LONG = `SELECT id, repeat('a', 2000) AS item FROM ids`
const firstRows = (count) => `SELECT id, 'item ' || id AS item FROM ids WHERE id <= ${count}`
const sqlErrorAt = (row) => `SELECT id, (0 / (id - ${row}))::text AS item FROM ids`
const wordAt = (row) => `SELECT id, CASE id WHEN ${row} THEN 'word' ELSE '0' END AS item FROM ids`

const NUMERIC_ITEMS = {
  response: { 200: envelope(Type.Array(Type.Object({ id: Type.Integer(), item: Type.Integer() }))) }
}

export const createTables = (database) =>
  database.run(`
    CREATE TABLE ids (id integer PRIMARY KEY);
    INSERT INTO ids SELECT generate_series(1, ${ROW_COUNT});
    ANALYZE ids`)

/** Rejects if the promise never settles, so that a leak fails one test and not the whole file. */
export async function settled(promise, what) {
  const timer = new AbortController()
  const deadline = sleep(10_000, undefined, timer).then(() => {
    throw new Error(`The test gave up waiting for ${what}`)
  })
  return Promise.race([promise, deadline]).finally(() => timer.abort())
}

/** Starts an application that has these routes, with a pool and a relay of its own. */
export async function serveOrders(t, { database, driver, routes }, options = {}) {
  const { orders = LONG, schema, format = 'rjes', addHooks } = options
  await database.run(`CREATE OR REPLACE VIEW orders AS ${orders}`)
  const relay = await startRelay(t, database.port)
  const pool = await driver.connect(relay.port)
  // A pool that has leaked its connection never ends, so the relay closes the socket in any case.
  t.teardown(() => Promise.race([pool.end(), sleep(100)]))
  await pool.query('SELECT 1')
  relay.rowCount = 0

  const requests = { started: 0, closed: 0 }
  async function build(app) {
    if (schema) app.addHook('onRoute', (route) => void Object.assign(route, { schema }))
    await app.register(envelopePlugin, { format })
    app.addHook('preHandler', async (_request, reply) => {
      requests.started++
      reply.raw.once('close', () => requests.closed++)
    })
    addHooks?.(app)
    await app.register(routes, { db: pool.db })
  }
  const api = await start(t, build, { forceCloseConnections: true })

  return {
    api,
    pool,
    relay,
    errors: () => api.errorLogs().map(({ err }) => err.message),
    /** Waits until the handler has run as far as it can without the database. */
    async handlerStarted() {
      await until(() => requests.started === 1)
      await turn()
    },
    /** Aborts a request, and waits until the server has noticed. */
    async abort(request) {
      request.abort()
      await until(() => requests.closed === 1)
    },
    async assertReleased() {
      // A pool serves its queue in order, so this waits for a list that is still in the queue too.
      const release = await settled(pool.take(), 'the connection to return to the pool')
      await release()
      const rows = await settled(pool.query('SELECT 42 AS n'), 'the next query')
      t.strictSame(rows, [{ n: 42 }], 'the next query gets its own rows')
      await until(() => relay.isIdle && !pool.busyCount?.())
      t.equal(relay.connectionCount, 1, 'the pool has opened no other connection')
      t.ok(relay.rowCount < ROW_COUNT, 'the rest of the table was not read')
      const warnings = api.logs.filter(({ msg }) => msg?.startsWith('Releasing'))
      t.strictSame(warnings, [], 'the source was released without an error')
      if (database.states) t.strictSame(await database.states(), ['idle'], 'the server agrees')
    }
  }
}

export async function assertCut(t, body) {
  const beginning = '{"status":"success","message":"","data":[{"id":1,'
  const text = await settled(readCut(body), 'the response to be cut')
  t.equal(body.statusCode, 200)
  t.equal(text.slice(0, beginning.length), beginning, 'the list has begun')
  t.throws(() => JSON.parse(text), SyntaxError, 'the JSON is not closed')
}

/** Each test gets `serve`, which takes the options of `serveOrders`. */
const ENDINGS = {
  async 'a short list is sent whole'(t, serve) {
    const { api, errors, assertReleased } = await serve({ orders: firstRows(2) })
    t.equal(
      (await api('/orders')).line,
      '200 {"status":"success","message":"","data":[{"id":1,"item":"item 1"},{"id":2,"item":"item 2"}]}'
    )
    await assertReleased()
    t.strictSame(errors(), [])
  },

  async 'a list of several fetches is sent whole'(t, serve) {
    const { api, assertReleased } = await serve({ orders: firstRows(LATER_ROW) })
    const data = Array.from({ length: LATER_ROW }, (_, n) => ({ id: n + 1, item: `item ${n + 1}` }))
    t.equal(
      (await api('/orders')).line,
      `200 {"status":"success","message":"","data":${JSON.stringify(data)}}`
    )
    await assertReleased()
  },

  async 'the client aborts in the middle of the list'(t, serve) {
    const { api, pool, abort, errors, assertReleased } = await serve()
    const request = open(api.origin, '/orders')
    t.equal((await request.response).statusCode, 200)
    if (pool.busyCount) t.equal(pool.busyCount(), 1, 'the list has the connection')
    await abort(request)
    await assertReleased()
    t.strictSame(errors(), [])
  },

  // A pool cannot tell a second release from the release by the connection's next user.
  async 'the client aborts, and the next user of the connection keeps it'(t, serve) {
    const { api, pool, abort, assertReleased } = await serve()
    const request = open(api.origin, '/orders')
    await request.response
    const next = pool.take()
    await abort(request)
    const release = await settled(next, 'the connection to return to the pool')
    let isTakenTwice = false
    const third = pool.take().then((releaseThird) => {
      isTakenTwice = true
      return releaseThird()
    })
    await api('/none')
    t.notOk(isTakenTwice, 'a third user has to wait')
    await release()
    await third
    await assertReleased()
  },

  ...Object.fromEntries(
    [
      ['the client aborts just before the first row', 1, 0],
      ['the client aborts during a slow first fetch', 1, SLOW_FETCH_MS],
      ['the client aborts during a slow later fetch', LATER_ROW, SLOW_FETCH_MS]
    ].map(([title, row, delay]) => [
      title,
      async (t, serve) => {
        const { api, relay, abort, errors, assertReleased } = await serve({
          orders: firstRows(ROW_COUNT)
        })
        relay.holdFromRow(row)
        const request = open(api.origin, '/orders')
        if (row > 1) t.equal((await request.response).resume().statusCode, 200)
        await until(relay.isHolding)
        await abort(request)
        if (row === 1) await t.rejects(request.response, 'no headers were sent')
        await sleep(delay)
        relay.resume()
        await assertReleased()
        t.strictSame(errors(), [])
      }
    ])
  ),

  ...Object.fromEntries(
    [
      ['briefly', 0],
      ['for a long time', SLOW_FETCH_MS]
    ].flatMap(([duration, delay]) => [
      [
        `the client aborts while the pool is exhausted ${duration}`,
        async (t, serve) => {
          const { api, pool, handlerStarted, abort, errors, assertReleased } = await serve()
          const release = await pool.take()
          const request = open(api.origin, '/orders')
          await handlerStarted()
          await abort(request)
          await t.rejects(request.response, 'no headers were sent')
          await sleep(delay)
          await release()
          await assertReleased()
          t.strictSame(errors(), [])
        }
      ],
      [
        `HEAD arrives while the pool is exhausted ${duration}`,
        async (t, serve, { awaitsConnection }) => {
          const { api, pool, handlerStarted, errors, assertReleased } = await serve()
          const release = await pool.take()
          const response = api('/orders', { method: 'HEAD' })
          await (awaitsConnection ? handlerStarted() : settled(response, 'the response to HEAD'))
          await sleep(delay)
          await release()
          t.equal((await response).line, '200 ')
          await assertReleased()
          t.strictSame(errors(), [])
        }
      ]
    ])
  ),

  async 'HEAD gets no body'(t, serve) {
    const { api, errors, assertReleased } = await serve()
    t.equal((await api('/orders', { method: 'HEAD' })).line, '200 ')
    await assertReleased()
    t.strictSame(errors(), [])
  },

  ...Object.fromEntries(
    ['preSerialization', 'onSend'].map((hook) => [
      `a hook throws in ${hook}`,
      async (t, serve) => {
        const fail = throwing(new Error('The hook failed'))
        const addHooks = (app) =>
          app.addHook(hook, async (_request, reply, payload) =>
            reply.statusCode === 200 ? fail() : payload
          )
        const { api, errors, assertReleased } = await serve({ addHooks })
        t.equal((await api('/orders')).line, MASKED)
        await assertReleased()
        t.strictSame(errors(), ['The hook failed'])
      }
    ])
  ),

  async 'the first row does not fit the schema'(t, serve) {
    const { api, errors, assertReleased } = await serve({
      orders: wordAt(1),
      schema: NUMERIC_ITEMS
    })
    t.equal((await api('/orders')).line, MASKED)
    await assertReleased()
    t.strictSame(errors(), ['The value "word" cannot be converted to an integer.'])
  },

  async 'a later row does not fit the schema'(t, serve) {
    const options = { orders: wordAt(LATER_ROW), schema: NUMERIC_ITEMS }
    const { api, errors, assertReleased } = await serve(options)
    await assertCut(t, await open(api.origin, '/orders').response)
    await assertReleased()
    t.strictSame(errors(), ['The value "word" cannot be converted to an integer.'])
  },

  async 'the table does not exist'(t, serve, _driver, database) {
    const { api, errors, assertReleased } = await serve()
    await database.run('DROP VIEW orders')
    t.equal((await api('/orders')).line, MASKED)
    await assertReleased()
    t.match(errors(), { length: 1, 0: 'relation "orders" does not exist' })
  },

  async 'the query fails at the first row'(t, serve) {
    const { api, errors, assertReleased } = await serve({ orders: sqlErrorAt(1) })
    t.equal((await api('/orders')).line, MASKED)
    await assertReleased()
    t.match(errors(), { length: 1, 0: 'division by zero' })
  },

  async 'the query fails at a later row'(t, serve) {
    const { api, errors, assertReleased } = await serve({ orders: sqlErrorAt(LATER_ROW) })
    await assertCut(t, await open(api.origin, '/orders').response)
    await assertReleased()
    t.match(errors(), { length: 1, 0: 'division by zero' })
  },

  async 'the server closes in the middle of the list'(t, serve) {
    const { api, assertReleased } = await serve()
    const body = await open(api.origin, '/orders').response
    await Promise.all([assertCut(t, body), api.app.close()])
    await assertReleased()
  },

  async 'the server closes before the first row'(t, serve) {
    const { api, relay, assertReleased } = await serve()
    relay.holdFromRow(1)
    const outcome = api('/orders').then(
      ({ line }) => line,
      ({ code }) => code
    )
    await until(relay.isHolding)
    await api.app.close()
    t.equal(await outcome, 'ECONNRESET')
    relay.resume()
    await assertReleased()
  }
}

function testEndings(t, setup, titles) {
  for (const title of titles) {
    t.test(title, (t) =>
      ENDINGS[title](t, (options) => serveOrders(t, setup, options), setup.driver, setup.database)
    )
  }
}

const ALL = Object.keys(ENDINGS)

export async function loadRecipe(t, database, name) {
  const { routes } = await importRecipe(t, 'docs/streaming.md', name)
  return { database, driver: DRIVERS[name], routes }
}

/** Like the pg recipe, but sends what `transform` makes of the cursor. */
const transformedCursor =
  (transform) =>
  async (app, { db }) =>
    app.get('/orders', async () => {
      const client = await db.connect()
      const cursor = client.query(new QueryStream('SELECT * FROM orders ORDER BY id'))
      cursor.once('close', () => client.release())
      return streamed(transform(cursor))
    })

const toDto = ({ id }) => ({ id })
const TRANSFORMS = {
  'cursor.map(toDto)': (cursor) => cursor.map(toDto),
  'cursor.pipe(transform)': (cursor) =>
    cursor.pipe(
      new Transform({ objectMode: true, transform: (row, _, done) => done(null, toDto(row)) })
    )
}

/** Adds the tests of every driver. `database` has a `port`, `run(sql)`, and optionally `states()`. */
export function testDrivers(t, database) {
  for (const name of Object.keys(DRIVERS)) {
    t.test(`the ${name} recipe releases its connection however the list ends`, async (t) =>
      testEndings(t, await loadRecipe(t, database, name), ALL)
    )
  }

  t.test('a postgres.js cursor without a generator releases its connection', async (t) => {
    const routes = async (app, { db }) =>
      app.get('/orders', async () => streamed(db`SELECT * FROM orders ORDER BY id`.cursor(500)))
    const setup = { database, driver: DRIVERS['postgres.js'], routes }
    t.test('each batch is sent as one row', async (t) => {
      const { api, assertReleased } = await serveOrders(t, setup, { orders: firstRows(2) })
      t.equal(
        (await api('/orders')).line,
        '200 {"status":"success","message":"","data":[[{"id":1,"item":"item 1"},{"id":2,"item":"item 2"}]]}'
      )
      await assertReleased()
    })
    // The other endings expect one order in each row.
    testEndings(
      t,
      setup,
      ALL.filter((title) => /aborts|HEAD|hook|exist|the first row$/.test(title))
    )
  })

  for (const [name, transform] of Object.entries(TRANSFORMS)) {
    t.test(`HEAD releases the pg cursor behind ${name}`, async (t) => {
      const setup = { database, driver: DRIVERS.pg, routes: transformedCursor(transform) }
      testEndings(
        t,
        setup,
        ALL.filter((title) => title.startsWith('HEAD'))
      )
    })
  }
}
