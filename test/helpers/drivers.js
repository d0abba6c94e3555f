// Each driver connects with a pool of one connection, so a single leak blocks the next query.
// `connect` returns the `db` that the driver's recipe takes, and these functions:
//   query(sql)    resolves to the rows
//   take()        takes the connection from the pool, and resolves to a function that releases it
//   busyCount()   returns the number of connections that are taken, if the driver reports that
import knex from 'knex'
import { Kysely, PostgresDialect } from 'kysely'
import Cursor from 'pg-cursor'
import postgres from 'postgres'
import { DataSource } from 'typeorm'
import { createPool } from './database.js'

const host = '127.0.0.1'

/** Kysely and TypeORM use pg's pool too. It throws if a connection is released twice. */
function withPgPool(db, pool) {
  // pg requires this listener of every application, for connections that are lost while idle.
  pool.on('error', () => {})
  return {
    db,
    pgPool: pool,
    query: async (sql) => (await pool.query(sql)).rows,
    take: async () => (await pool.connect()).release,
    busyCount: () => pool.totalCount - pool.idleCount,
    end: () => pool.end()
  }
}

function connectPg(port) {
  const pool = createPool(port)
  return withPgPool(pool, pool)
}

function connectKysely(port) {
  const pool = createPool(port)
  return withPgPool(new Kysely({ dialect: new PostgresDialect({ pool, cursor: Cursor }) }), pool)
}

async function connectTypeorm(port) {
  const db = new DataSource({ type: 'postgres', host, port, username: 'postgres', poolSize: 1 })
  await db.initialize()
  return withPgPool(db, db.driver.master)
}

function connectKnex(port) {
  const db = knex({
    client: 'pg',
    connection: { host, port, user: 'postgres' },
    pool: { min: 1, max: 1 },
    log: { warn() {} }
  })
  return {
    db,
    query: async (sql) => (await db.raw(sql)).rows,
    async take() {
      const connection = await db.client.acquireConnection()
      return () => db.client.releaseConnection(connection)
    },
    busyCount: () => db.client.pool.numUsed(),
    end: () => db.destroy()
  }
}

function connectPostgresJs(port) {
  const db = postgres({ host, port, user: 'postgres', max: 1 })
  return {
    db,
    query: async (sql) => [...(await db.unsafe(sql))],
    take: async () => (await db.reserve()).release,
    end: () => db.end({ timeout: 0 })
  }
}

/**
 * The keys are the headings of the recipes in docs/streaming.md. `awaitsConnection` marks a recipe
 * whose handler returns only once it has a connection.
 */
export const DRIVERS = {
  Kysely: { connect: connectKysely },
  knex: { connect: connectKnex },
  TypeORM: { connect: connectTypeorm, awaitsConnection: true },
  'postgres.js': { connect: connectPostgresJs },
  pg: { connect: connectPg, awaitsConnection: true }
}
