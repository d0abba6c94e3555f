import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** Calls `onMessage` with each whole message that PostgreSQL sends: a type, a length and a body. */
function readMessages(socket, onMessage) {
  let unread = Buffer.alloc(0)
  socket.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk])
    while (unread.length >= 5 && unread.length > unread.readUInt32BE(1)) {
      const end = 1 + unread.readUInt32BE(1)
      onMessage(unread.subarray(0, end))
      unread = unread.subarray(end)
    }
  })
}

/**
 * Starts a TCP relay between a driver and its database. The relay sees what really happens on the
 * connection, whatever the pool believes, and it can make a fetch as slow as a test needs.
 */
export async function startRelay(t, databasePort) {
  const sockets = []
  const held = []
  let firstHeldRow = Number.POSITIVE_INFINITY
  const relay = {
    connectionCount: 0,
    closedCount: 0,
    rowCount: 0,
    /** Whether the last message said that the connection is ready, and not in a transaction. */
    isIdle: false,
    isHolding: () => held.length > 0,
    /** Holds back the row with this number, and everything after it, until `resume` is called. */
    holdFromRow(number) {
      firstHeldRow = number
    },
    resume() {
      firstHeldRow = Number.POSITIVE_INFINITY
      for (const send of held.splice(0)) send()
    },
    disconnect() {
      for (const socket of sockets) socket.destroy()
    }
  }

  const server = createServer({ noDelay: true }, (driver) => {
    const database = connect({ host: '127.0.0.1', port: databasePort, noDelay: true })
    relay.connectionCount++
    sockets.push(driver, database)
    driver.on('error', () => {}).on('close', () => database.destroy())
    driver.once('close', () => relay.closedCount++)
    database.on('error', () => {}).on('close', () => driver.end())
    driver.on('data', (chunk) => {
      relay.isIdle = false
      database.write(chunk)
    })
    readMessages(database, (message) => {
      const type = String.fromCharCode(message[0])
      if (type === 'D') relay.rowCount++
      relay.isIdle = type === 'Z' && message.toString('latin1', 5) === 'I'
      if (relay.rowCount >= firstHeldRow) return held.push(() => driver.write(message))
      // Messages that arrived together are sent together, as they would be without the relay.
      driver.cork()
      driver.write(message)
      process.nextTick(() => driver.uncork())
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => {
    relay.disconnect()
    server.close()
  })
  return Object.assign(relay, { port: server.address().port })
}
