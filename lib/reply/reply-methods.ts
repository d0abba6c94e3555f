import type { FastifyInstance, FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { isJsonType } from '../../schemas/json-schema/schema-tools.js'
import { BadStatusError, checkArgument } from '../base/errors.js'
import { sources } from '../base/stream-mark.js'
import {
  type BaseFailureOptions,
  EnvelopeError,
  resolveStatus,
  type Status,
  toFailure
} from '../failure/envelope-error.js'
import { exposeHeaders } from '../headers/expose-headers.js'
import { addSuccessHeaders } from '../headers/response-headers.js'
import { dropBodyHeaders, dropSuccessHeaders } from '../headers/stale-headers.js'
import { hasReplySerializer } from '../internals/serializers.js'
import { type RequestState, requestStateOf } from '../request/request-state.js'
import { NO_META, ResponseAttempt } from '../request/response-attempt.js'
import { sendWritten, writeFailure } from '../response/write-failure.js'
import { scopeChainOf, settingsOf } from '../setup/scopes.js'
import { hasTimedOut, holdSources } from '../stream/claim-sources.js'
import { type SuccessOptions, toResponseMeta } from './success-options.js'

export interface FailureOptions extends BaseFailureOptions {
  status?: Status | undefined
}

/** Whether the reply has gone, or `handlerTimeout` has taken it and no error handler is answering. */
function isTooLate(state: RequestState | null, reply: FastifyReply): boolean {
  if (reply.sent) return true
  if (state === null) return hasTimedOut(reply)
  const isInHandler = state.thrown !== undefined && state.attempt === undefined
  return state.plan.hasTimeout && !isInHandler && hasTimedOut(reply)
}

function success(this: FastifyReply, data?: unknown, options?: SuccessOptions): FastifyReply {
  const state = requestStateOf(this)
  // Before anything can throw.
  if (sources.open) holdSources(this, data)
  // Fastify warns of a late answer, and drops it.
  if (isTooLate(state, this)) return this.send(data)
  state?.discardAttempt()
  if (Math.floor(this.statusCode / 100) !== 2 && !hasTimedOut(this)) {
    throw new BadStatusError('reply.success', 'a status from 200 to 299', this.statusCode)
  }
  const meta =
    options === undefined
      ? NO_META
      : toResponseMeta(
          options,
          data,
          this.request,
          state?.plan.settings ?? settingsOf(this.server),
          state?.plan
        )
  if (!state?.plan.wrapsResponses) {
    const attempt = state?.begin(this, 'send', meta) ?? new ResponseAttempt(this, 'send', meta)
    addSuccessHeaders(attempt)
    exposeHeaders(attempt)
    return this.send(data)
  }
  const type = this.getHeader('content-type')
  const isOtherType = type !== undefined && !isJsonType(`${type}`)
  // A type with a serializer of its own was negotiated, and takes no envelope.
  const isNegotiated = isOtherType && hasReplySerializer(this)
  state.begin(this, isNegotiated ? 'send' : 'success', meta)
  // Under a JSON type Fastify would take a string for JSON, and under any other it refuses objects.
  const isInTheWay = isOtherType ? !isNegotiated : type !== undefined && typeof data === 'string'
  if (isInTheWay) this.removeHeader('content-type')
  return this.send(data)
}

type FailureMethod = (this: FastifyReply, message: string, options?: FailureOptions) => FastifyReply

function failureMethod(name: string, first: number): FailureMethod {
  return function (message, options = {}) {
    checkArgument(isObject(options), `${name}'s options`, 'an object', options)
    const state = requestStateOf(this)
    const isInvalid = first === 400 && Boolean(options.details?.length)
    const given: Status =
      options.status ?? ((isInvalid && settingsOf(this.server)?.validationStatus) || first)
    const status = resolveStatus(given, name, first, first + 99)
    const failure = toFailure(given, status, message, options)

    // A route that keeps its own answers treats it as any error, and Fastify warns of a late one.
    if (!state?.plan.wrapsResponses || isTooLate(state, this)) {
      return this.send(new EnvelopeError(given, message, options))
    }
    state.begin(this)
    // A fail may mean to be cached, or to name a `Location`.
    if (status < 500) dropBodyHeaders(this)
    else dropSuccessHeaders(this)
    return sendWritten(state, this, writeFailure(state, this, failure))
  }
}

const METHODS = {
  success,
  fail: failureMethod('reply.fail', 400),
  error: failureMethod('reply.error', 500)
}

export function addReplyMethods(scope: FastifyInstance): void {
  const registrations = scopeChainOf(scope).flatMap((outer) => settingsOf(outer) ?? [])
  if (registrations.some(({ replyMethods }) => replyMethods !== false)) return
  try {
    for (const [name, method] of Object.entries(METHODS)) scope.decorateReply(name, method)
  } catch (clash) {
    const advice = 'To keep yours, register fastify-envelope with { replyMethods: false }'
    throw Object.assign(clash as Error, { message: `${(clash as Error).message} ${advice}` })
  }
}
