import type { FastifyReply } from 'fastify'
import { isObject, type Links, RELATIONS } from '../../schemas/declaration/template.js'
import { isJsonType } from '../../schemas/json-schema/schema-tools.js'
import { EnvelopeError, resolveStatus, type Status } from '../failure/envelope-error.js'
import { isCode } from '../failure/failure.js'
import { BadStatusError, checkArgument } from '../setup/misuse.js'
import type { Notes } from '../writer/facts.js'
import { type Exchange, exchangeOf, NO_NOTES } from './exchange.js'
import { addSuccessHeaders } from './headers.js'
import { dropBodyHeaders, dropSuccessHeaders } from './stale-headers.js'
import { sendWritten, writeFailure } from './write-failure.js'

export interface SuccessOptions {
  message?: string
  /** Sent in a `Link` header, and in the body where the format has a place for them. */
  links?: Links
  /** The `Location` header, as a 201 or a 202 should have. */
  location?: string
  /** Values for a house format's `field.fromReply` fields. */
  fields?: Readonly<Record<string, unknown>>
}

export interface FailureOptions {
  status?: Status
  /** The application's own code. */
  code?: number | string
  data?: unknown
  /** Values for a house format's `field.fromReply` fields. */
  fields?: Readonly<Record<string, unknown>>
}

const LINK_NAMES = Object.keys(RELATIONS) as Array<keyof Links>

const checkText = (name: string, value: unknown): void =>
  checkArgument(value === undefined || typeof value === 'string', name, 'a string', value)

/** The links that have a value, in wire order, or nothing if there are none. */
function tidyLinks(links: Links): Links | undefined {
  const isKnown = isObject(links) && Object.keys(links).every((name) => name in RELATIONS)
  checkArgument(isKnown, 'links', `an object of ${LINK_NAMES.join(', ')}`, links)
  const present = LINK_NAMES.filter((name) => links[name] != null)
  for (const name of present) checkText(`links.${name}`, links[name])
  return present.length ? Object.fromEntries(present.map((name) => [name, links[name]])) : undefined
}

function toNotes(options: SuccessOptions): Notes {
  checkArgument(isObject(options), "reply.success's options", 'an object', options)
  const { message, links, location, fields } = options
  checkText('The message', message)
  checkText('location', location)
  return { message, links: links && tidyLinks(links), location, fields }
}

const hasTimedOut = ({ request }: FastifyReply): boolean =>
  request.routeOptions.handlerTimeout > 0 &&
  request.signal.reason?.code === 'FST_ERR_HANDLER_TIMEOUT'

/** Whether the reply has gone, or `handlerTimeout` has taken it and no error handler is answering. */
function isTooLate(exchange: Exchange | null, reply: FastifyReply): boolean {
  if (reply.sent) return true
  if (exchange === null) return hasTimedOut(reply)
  const isInHandler = exchange.thrown !== undefined && exchange.stage === 'open'
  return exchange.plan.hasTimeout && !isInHandler && hasTimedOut(reply)
}

export function success(
  this: FastifyReply,
  data?: unknown,
  options?: SuccessOptions
): FastifyReply {
  const exchange = exchangeOf(this)
  // Fastify warns of a late answer, and drops it.
  if (isTooLate(exchange, this)) return this.send(data)
  exchange?.startOver(this)
  if (Math.floor(this.statusCode / 100) !== 2 && !hasTimedOut(this)) {
    throw new BadStatusError('reply.success', 'a status from 200 to 299', this.statusCode)
  }
  const notes = options === undefined ? NO_NOTES : toNotes(options)
  if (!exchange?.plan.wrapsAnswers) {
    addSuccessHeaders(exchange, this, notes)
    return this.send(data)
  }
  exchange.noteSuccess(notes)
  const type = this.getHeader('content-type')
  // Under a JSON type Fastify would take a string for JSON, and under any other it refuses objects.
  if (type !== undefined && (typeof data === 'string' || !isJsonType(`${type}`))) {
    this.removeHeader('content-type')
  }
  return this.send(data)
}

type FailureMethod = (this: FastifyReply, message: string, options?: FailureOptions) => FastifyReply

function failureMethod(name: string, first: number): FailureMethod {
  return function (message, options = {}) {
    checkArgument(typeof message === 'string', 'The message', 'a string', message)
    checkArgument(isObject(options), `${name}'s options`, 'an object', options)
    const { status: given = first, code, data, fields } = options
    const status = resolveStatus(given, name, first, first + 99)
    checkArgument(code === undefined || isCode(code), 'The code', 'a number or a string', code)

    const exchange = exchangeOf(this)
    // A route that keeps its own answers treats it as any error, and Fastify warns of a late one.
    if (!exchange?.plan.wrapsAnswers || isTooLate(exchange, this)) {
      return this.send(new EnvelopeError(given, message, options))
    }
    exchange.startOver(this)
    // A fail may mean to be cached, or to name a `Location`.
    if (status < 500) dropBodyHeaders(this)
    else dropSuccessHeaders(this)
    const statusName = typeof given === 'string' ? given : undefined
    const failure = { status, message, code, statusName, fields, data }
    return sendWritten(exchange, this, writeFailure(exchange, this, failure))
  }
}

export const fail = failureMethod('reply.fail', 400)
export const error = failureMethod('reply.error', 500)
