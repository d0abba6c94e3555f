import { randomUUID } from 'node:crypto'
import type { Socket } from 'node:net'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { isSentAs200 } from '../../schemas/declaration/fields-of.js'
import { pathOf } from '../base/url.js'
import { statusText } from '../failure/status-text.js'
import { RequestState } from '../request/request-state.js'
import { failureText, logError, sendWritten } from '../response/write-failure.js'
import { type EnvelopeOptions, toSettings } from '../setup/options.js'
import { createPlan } from '../setup/route-plan.js'
import { scopeAt, settingsOf } from '../setup/scopes.js'
import { writeThrown } from './write-thrown.js'

const STATUS_BY_CODE: Record<string, number> = {
  ERR_HTTP_REQUEST_TIMEOUT: 408,
  HPE_HEADER_OVERFLOW: 431
}

/** The part of Fastify's options that `serverOptions` fills. It fits HTTP, HTTPS and HTTP/2 alike. */
type ServerOptions = {
  frameworkErrors(error: Error, request: unknown, reply: unknown): void
  clientErrorHandler(error: Error & { code?: string }, socket: Socket): void
}

/**
 * Envelopes what Fastify answers before any hook runs: a bad URL, a parameter that is too long,
 * headers that are too large, and a request that times out. Takes the plugin's options.
 *
 * @example
 * const app = Fastify({ ...serverOptions({ format: 'jarspec' }), logger: true })
 */
export function serverOptions(options: EnvelopeOptions = {}): ServerOptions {
  const settings = toSettings(options)
  return {
    frameworkErrors(error: Error, request: FastifyRequest, reply: FastifyReply): void {
      const url = pathOf(request.url)
      const scope = scopeAt(request.server, url)
      const nearest = (scope && settingsOf(scope)) ?? settings
      if (nearest.skips({ method: request.method, url })) {
        reply.send(error)
        return
      }
      const state = new RequestState(createPlan(nearest, request.server), request)
      const log = (): unknown => reply.statusCode >= 500 && logError(reply, error)
      sendWritten(state, reply, writeThrown(state, reply, error, log))
    },

    clientErrorHandler(this: FastifyInstance, error, socket): void {
      if (error.code !== 'ECONNRESET' && socket.writable) {
        const status = STATUS_BY_CODE[`${error.code}`] ?? 400
        const id = randomUUID()
        this.log.trace({ reqId: id, err: error }, 'client error')
        // Node never made a request of these bytes, so there is none for the user's functions.
        const state = new RequestState(createPlan(settings, this), {
          id,
          method: 'GET'
        } as FastifyRequest)
        const body = failureText(state, { status, skipCustomFields: true })
        const head = [
          isSentAs200(settings.format, status)
            ? 'HTTP/1.1 200 OK\r\nCache-Control: no-store'
            : `HTTP/1.1 ${status} ${statusText(status)}`,
          `Content-Type: ${settings.writer.failureType}`,
          `Content-Length: ${Buffer.byteLength(body)}`,
          'Connection: close'
        ]
        socket.write(`${head.join('\r\n')}\r\n\r\n${body}`)
      }
      socket.destroy(error)
    }
  }
}
