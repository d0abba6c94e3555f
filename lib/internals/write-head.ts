import type { FastifyReply } from 'fastify'

type WriteHead = (status: number) => void

/**
 * Runs `patch` in place of Node's `writeHead`, and gives it the original to call. Fastify has no
 * hook between the last `onSend` hook and the moment at which the headers are written.
 */
export function patchWriteHead(
  { raw }: FastifyReply,
  patch: (status: number, writeHead: WriteHead) => void
): void {
  const original = raw.writeHead.bind(raw) as (status: number, ...rest: unknown[]) => unknown
  const writeHead = (status: number, ...rest: unknown[]): typeof raw => {
    patch(status, (finalStatus) => original(finalStatus, ...rest))
    return raw
  }
  raw.writeHead = writeHead
}
