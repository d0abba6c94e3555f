import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'
import pg from 'pg'

/** Starts PGlite on loopback. Returns its port, and a function that runs SQL without a connection. */
export async function startPglite(t) {
  const db = await PGlite.create()
  // A test may connect before the server has noticed that the previous test has disconnected.
  const server = new PGLiteSocketServer({ db, port: 0, host: '127.0.0.1', maxConnections: 10 })
  await server.start()
  t.teardown(async () => {
    await server.stop()
    await db.close()
  })
  return { port: Number(server.getServerConn().split(':')[1]), run: (sql) => db.exec(sql) }
}

/** Returns a pg pool of one connection, which stays open while it is idle. */
export const createPool = (port) =>
  new pg.Pool({ host: '127.0.0.1', port, user: 'postgres', max: 1, idleTimeoutMillis: 0 })

/** Starts PGlite, and returns a pool for it. */
export async function startDatabase(t) {
  const pool = createPool((await startPglite(t)).port)
  t.teardown(() => pool.end())
  return pool
}
