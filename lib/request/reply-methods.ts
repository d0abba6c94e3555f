import type { FastifyReply } from 'fastify'
import { isObject, type Links, RELATIONS } from '../../schemas/declaration/template.js'
import { isJsonType } from '../../schemas/json-schema/schema-tools.js'
import { EnvelopeError, isCode, resolveStatus, type Status } from '../failure/envelope-error.js'
import { BadStatusError, checkArgument } from '../setup/misuse.js'
import type { Notes } from '../writer/facts.js'
import { exchangeOf, NO_NOTES } from './exchange.js'
import { addSuccessHeaders, dropStaleHeaders } from './headers.js'
import { sendWritten, writeBreakdown, writeDescribed } from './write-failure.js'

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

export function success(
  this: FastifyReply,
  data?: unknown,
  options?: SuccessOptions
): FastifyReply {
  if (Math.floor(this.statusCode / 100) !== 2) {
    throw new BadStatusError('reply.success', 'a status from 200 to 299', this.statusCode)
  }
  const notes = options === undefined ? NO_NOTES : toNotes(options)
  const exchange = exchangeOf(this.request, this)
  if (!exchange) {
    addSuccessHeaders(this, notes)
    return this.send(data)
  }
  exchange.notes = notes
  exchange.stage = 'deliberate'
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

    const exchange = exchangeOf(this.request, this)
    // A route that opted out answers as it would to any error, and Fastify reports a second send.
    if (!exchange || this.sent) return this.send(new EnvelopeError(given, message, options))
    const statusName = typeof given === 'string' ? given : undefined
    const failure = { status, notes: { message, code, statusName, fields }, data }
    dropStaleHeaders(this)
    let body: string
    try {
      body = writeDescribed(exchange, this, failure)
    } catch (cause) {
      body = writeBreakdown(exchange, this, cause)
    }
    return sendWritten(this, body)
  }
}

export const fail = failureMethod('reply.fail', 400)
export const error = failureMethod('reply.error', 500)
