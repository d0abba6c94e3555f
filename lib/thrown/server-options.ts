import { randomUUID } from 'node:crypto'
import type { Socket } from 'node:net'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { isSentAs200 } from '../../schemas/declaration/inspect-format.js'
import { pathOf } from '../base/url.js'
import { statusText } from '../failure/status-text.js'
import { RequestState } from '../request/request-state.js'
import { logError } from '../response/log-error.js'
import { renderFailure, sendEnvelope } from '../response/write-failure.js'
import { type EnvelopeOptions, type Settings, toSettings } from '../setup/options.js'
import { createPlan } from '../setup/route-plan.js'
import { scopeForPath, settingsOf } from '../setup/scopes.js'
import { writeThrown } from './write-thrown.js'

const STATUS_BY_ERROR_CODE: Record<string, number> = {
  ERR_HTTP_REQUEST_TIMEOUT: 408,
  HPE_HEADER_OVERFLOW: 431
}

/**
 * The Fastify options that `serverOptions` sets. The loose types fit HTTP, HTTPS and HTTP/2 alike.
 */
type ServerOptions = {
  frameworkErrors(error: Error, request: unknown, reply: unknown): void
  clientErrorHandler(error: Error & { code?: string }, socket: Socket): void
}

/** Fastify does not log a framework error, so the plugin logs those that it masks. */
function logIfServerError(reply: FastifyReply, error: unknown): void {
  if (reply.statusCode >= 500) logError(reply, error)
}

/** Returns a whole HTTP response for bytes that Node could not parse as a request. */
function clientErrorResponse(
  settings: Settings,
  server: FastifyInstance,
  status: number,
  id: string
): string {
  // There is no real request to pass to `translate` or to a custom field, so neither is called.
  const request = { id, method: 'GET' } as FastifyRequest
  const state = new RequestState(createPlan(settings, server), request)
  const body = renderFailure(state, { status, skipCustomFields: true })
  const head = [
    isSentAs200(settings.format, status)
      ? 'HTTP/1.1 200 OK\r\nCache-Control: no-store'
      : `HTTP/1.1 ${status} ${statusText(status)}`,
    `Content-Type: ${settings.writer.failureContentType}`,
    `Content-Length: ${Buffer.byteLength(body)}`,
    'Connection: close'
  ]
  return `${head.join('\r\n')}\r\n\r\n${body}`
}

/**
 * Returns Fastify options that wrap the errors which Fastify sends before any hook runs: a bad URL,
 * a parameter that is too long, headers that are too large, and a request that times out.
 * Pass the same options as to the plugin.
 *
 * @example
 * const app = Fastify({ ...serverOptions({ format: 'jarspec' }), logger: true })
 */
export function serverOptions(options: EnvelopeOptions = {}): ServerOptions {
  const defaultSettings = toSettings(options)
  return {
    frameworkErrors(error: Error, request: FastifyRequest, reply: FastifyReply): void {
      const url = pathOf(request.url)
      const scope = scopeForPath(request.server, url)
      const settings = (scope && settingsOf(scope)) ?? defaultSettings
      if (settings.skips({ method: request.method, url })) {
        reply.send(error)
        return
      }
      const state = new RequestState(createPlan(settings, request.server), request)
      sendEnvelope(state, reply, writeThrown(state, reply, error, logIfServerError))
    },

    clientErrorHandler(this: FastifyInstance, error, socket): void {
      if (error.code !== 'ECONNRESET' && socket.writable) {
        const status = STATUS_BY_ERROR_CODE[`${error.code}`] ?? 400
        const id = randomUUID()
        this.log.trace({ reqId: id, err: error }, 'client error')
        socket.write(clientErrorResponse(defaultSettings, this, status, id))
      }
      socket.destroy(error)
    }
  }
}
