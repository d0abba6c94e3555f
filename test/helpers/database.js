import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'
import pg from 'pg'

/** A real PostgreSQL on loopback, with a pool of one connection. */
export async function startDatabase(t) {
  const db = await PGlite.create()
  const server = new PGLiteSocketServer({ db, port: 0, host: '127.0.0.1' })
  await server.start()
  const port = Number(server.getServerConn().split(':')[1])
  const pool = new pg.Pool({
    host: '127.0.0.1',
    port,
    user: 'postgres',
    max: 1,
    idleTimeoutMillis: 0
  })
  t.teardown(async () => {
    await pool.end()
    await server.stop()
    await db.close()
  })
  return pool
}
