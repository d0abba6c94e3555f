import { once } from 'node:events'
import { createServer } from 'node:http'

/** Starts a plain Node server on loopback, as a proxy or a broken peer. Returns its origin. */
export async function rawServer(t, handler) {
  const server = createServer(handler).listen(0, '127.0.0.1')
  await once(server, 'listening')
  t.teardown(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}
