// An HTTP/1.0 response has no chunks, so its body ends when the connection closes, and a truncated
// body looks complete. nginx uses HTTP/1.0 to its upstream by default, and would cache such a body.
import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'

/** Sends a TCP reset. A TLS socket cannot do that, but Node keeps its TCP socket in `_parent`. */
function resetConnection(socket: Socket): void {
  const { _parent: tcpSocket } = socket as { _parent?: Socket | null }
  try {
    ;(tcpSocket ?? socket).resetAndDestroy()
  } catch {
    // A Unix socket cannot be reset, so the caller only closes it.
  }
}

/** Makes sure that an HTTP/1.0 client gets an error if the response is not finished. */
export function makeTruncationVisible(response: ServerResponse, socket: Socket): void {
  // A Unix socket has no reset, and nginx takes a reset under TLS for a normal end. A proxy
  // understands chunks even over HTTP/1.0, and a missing last chunk shows the truncation. nginx
  // identifies itself by `Connection: close`, which a real HTTP/1.0 client has no reason to send.
  const isUnixSocket = socket.remoteFamily === undefined
  const isProxyOverTls = 'encrypted' in socket && response.req.headers.connection === 'close'
  if (isUnixSocket || isProxyOverTls) response.useChunkedEncodingByDefault = true

  // Node's timeouts, Fastify and other plugins all end a connection with `destroy`, which closes it
  // normally.
  const { destroy } = socket
  const restore = (): void => {
    socket.destroy = destroy
  }
  const resetIfUnfinished = (error?: Error): Socket => {
    restore()
    if (response.headersSent && !response.writableFinished) resetConnection(socket)
    return socket.destroy(error)
  }
  socket.destroy = resetIfUnfinished
  response.once('finish', restore)
}
