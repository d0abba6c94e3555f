import type { FastifyContextConfig, FastifyRequest, FastifySchema } from 'fastify'
import type { Format } from '../../schemas/declaration/template.js'
import type { FormatName } from '../../schemas/formats/index.js'
import { FORMAT_CHOICES, resolveFormat } from '../../schemas/formats/resolve-format.js'
import { BadOptionError, inspectValue, UnknownOptionError } from '../base/errors.js'
import { discardIfPromise } from '../base/promises.js'
import { warnOnce } from '../base/warnings.js'
import type { EnvelopeError } from '../failure/envelope-error.js'
import { messageOf } from '../failure/failure.js'
import { type FormatWriter, writerFor } from '../writer/format-writer.js'
import { FASTIFY_OPTIONS } from './tool-options.js'

/** What a `skip` predicate is shown. For an unknown route, `url` is the path that was asked for. */
export interface SkipRoute {
  method: string | string[]
  url: string
  schema?: FastifySchema
  config?: FastifyContextConfig
}

export interface EnvelopeOptions {
  /** A built-in format's name, or a `defineFormat` result. The default is `'jur'`. */
  format?: FormatName | Format | undefined
  /** `'declared'` wraps only the routes that use `envelope()`. The default is `'all'`. */
  mode?: 'all' | 'declared' | undefined
  /** Path prefixes to leave alone, or a predicate on the route. */
  skip?: string | readonly string[] | ((route: SkipRoute) => boolean) | undefined
  /** Shows the messages of unexpected errors. `NODE_ENV` never switches it on. */
  exposeErrors?: boolean | undefined
  /** Turns a thrown value into a deliberate answer, or returns nothing to leave it. */
  mapError?:
    | ((error: Error & { code?: unknown }, request: FastifyRequest) => EnvelopeError | undefined)
    | undefined
  /** Translates every message, the plugin's own included. */
  translate?: ((message: string, request: FastifyRequest) => string) | undefined
  /** Adds `total;dur=…` to the `Server-Timing` header. */
  serverTiming?: boolean | undefined
  /** Adds a weak ETag that ignores clock and request-id fields, and answers 304 when it matches. */
  etag?: boolean | undefined
  /** `WWW-Authenticate` for a 401 that has none, in formats that need one. The default is `'Bearer'`. */
  challenge?: string | undefined
  /** The status of a failed validation, unless the application's formatter set one. The default is 400. */
  validationStatus?: 400 | 422 | undefined
  /** Adds the broken rule's `code` and `params` to details in the `list` and `pointers` styles. */
  detailCodes?: boolean | undefined
  /** Put before each link and `location` that starts with `/`: a proxy's prefix, or an origin. */
  linkBase?: string | ((request: FastifyRequest) => string) | undefined
  /** Envelopes a string that has no content type of its own: as data, or as a failure's message. */
  wrapText?: boolean | undefined
  /** `false` adds no `reply.success`, `reply.fail` or `reply.error`. */
  replyMethods?: boolean | undefined
  /** Serializes nullable values and unions of string literals without validating them. Data that does not fit is then coerced. */
  fastUnions?: boolean | undefined
}

/** One registration's options, checked and with their defaults. */
export interface Settings extends Omit<EnvelopeOptions, 'format' | 'skip' | 'challenge'> {
  format: Format
  writer: FormatWriter
  skips: (route: SkipRoute) => boolean
  challenge: string
}

type Rule = [expected: string, holds: (value: unknown) => boolean]

const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean']
const FUNCTION: Rule = [
  'a function that is not async',
  (value) => typeof value === 'function' && value.constructor.name !== 'AsyncFunction'
]
const isPath = (value: unknown): boolean => typeof value === 'string' && value.startsWith('/')

const RULES: Record<keyof EnvelopeOptions, Rule> = {
  format: [FORMAT_CHOICES, (value) => resolveFormat(value) !== undefined],
  mode: ["'all' or 'declared'", (value) => value === 'all' || value === 'declared'],
  skip: [
    `path prefixes that start with "/", or ${FUNCTION[0]}`,
    (value) => FUNCTION[1](value) || [value].flat().every(isPath)
  ],
  exposeErrors: BOOLEAN,
  mapError: FUNCTION,
  translate: FUNCTION,
  serverTiming: BOOLEAN,
  etag: BOOLEAN,
  challenge: [
    'a line of printable ASCII',
    (value) => typeof value === 'string' && /^[ -~]+$/.test(value)
  ],
  validationStatus: ['400 or 422', (value) => value === 400 || value === 422],
  detailCodes: BOOLEAN,
  linkBase: [
    `a path that starts with "/", a URL, or ${FUNCTION[0]}`,
    (value) =>
      FUNCTION[1](value) ||
      (typeof value === 'string' && /^(?:$|\/|https?:\/\/)[^?#]*$/i.test(value))
  ],
  wrapText: BOOLEAN,
  replyMethods: BOOLEAN,
  fastUnions: BOOLEAN
}

/** A route that the user's function fails to decide on is not skipped, so that its errors stay masked. */
function askSkip(skip: Settings['skips'], route: SkipRoute): boolean {
  let fault = 'returned a promise'
  try {
    const result = skip(route)
    if (!discardIfPromise(result)) return result
  } catch (error) {
    fault = `threw ${inspectValue(messageOf(error) ?? error)}`
  }
  const message = `The option skip ${fault} for ${inspectValue(route.url)}. A route for which it fails is not skipped`
  warnOnce('FST_ENVELOPE_BAD_OPTION', message)
  return false
}

function toPredicate(skip: EnvelopeOptions['skip'] = []): Settings['skips'] {
  if (typeof skip === 'function') return (route) => askSkip(skip, route)
  const prefixes = [skip].flat().map((prefix) => prefix.replace(/\/?$/, '/'))
  return ({ url }) => prefixes.some((prefix) => `${url}/`.startsWith(prefix))
}

export function toSettings(options: EnvelopeOptions): Settings {
  for (const [name, value] of Object.entries(options)) {
    if (FASTIFY_OPTIONS.has(name)) continue
    if (!Object.hasOwn(RULES, name)) {
      throw new UnknownOptionError(inspectValue(name), Object.keys(RULES).join(', '))
    }
    const [expected, holds] = RULES[name as keyof EnvelopeOptions]
    if (value !== undefined && !holds(value))
      throw new BadOptionError(name, expected, inspectValue(value))
  }
  const format = resolveFormat(options.format ?? 'jur') as Format
  return {
    format,
    writer: writerFor(format),
    mode: options.mode,
    skips: toPredicate(options.skip),
    exposeErrors: options.exposeErrors,
    mapError: options.mapError,
    translate: options.translate,
    serverTiming: options.serverTiming,
    etag: options.etag,
    challenge: options.challenge ?? 'Bearer',
    validationStatus: options.validationStatus,
    detailCodes: options.detailCodes,
    linkBase: options.linkBase,
    wrapText: options.wrapText,
    replyMethods: options.replyMethods,
    fastUnions: options.fastUnions
  }
}

export function warnOfUnknownFields({ format, writer }: Settings, fields: object): void {
  for (const name of Object.keys(fields)) {
    if (writer.replyFields.has(name)) continue
    const message = `The format ${format.name} has no field.fromReply(${inspectValue(name)}), so that entry of "fields" is not sent`
    warnOnce('FST_ENVELOPE_UNKNOWN_FIELD', message, format.name)
  }
}
