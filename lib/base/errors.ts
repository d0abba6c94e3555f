// The errors that the plugin throws when it is used wrongly. schemas/ creates its own two, because
// the client imports that folder and has no dependencies.
import { inspect } from 'node:util'
import createError from '@fastify/error'
import { discardIfPromise } from './promises.js'

export const BadOptionError = createError(
  'FST_ENVELOPE_BAD_OPTION',
  'The option %s must be %s, not %s',
  500,
  TypeError
)

export const UnknownOptionError = createError(
  'FST_ENVELOPE_UNKNOWN_OPTION',
  'There is no option %s. The options are %s',
  500,
  TypeError
)

export const BadStatusError = createError(
  'FST_ENVELOPE_BAD_STATUS',
  '%s needs %s, not %s',
  500,
  RangeError
)

const BadArgumentError = createError(
  'FST_ENVELOPE_BAD_ARGUMENT',
  '%s must be %s, not %s',
  500,
  TypeError
)

export const DetailsAndDataError = createError(
  'FST_ENVELOPE_BAD_ARGUMENT',
  'The format %s sends details in its data field, so a failure cannot have both details and data',
  500,
  TypeError
)

export const BadDataError = createError(
  'FST_ENVELOPE_BAD_DATA',
  "The format spreads %s under the key '...', so the value must be an object, not %s",
  500,
  TypeError
)

export const BadStreamError = createError(
  'FST_ENVELOPE_BAD_STREAM',
  'A streamed list %s',
  500,
  TypeError
)

export const MisplacedFailuresError = createError(
  'FST_ENVELOPE_BAD_SCHEMA',
  '%s is a declared error, and not a schema. Spread failures() into the responses, as in response: { 200: envelope(Task), ...failures(NotFound) }',
  500,
  TypeError
)

export const MissingNewError = createError(
  'FST_ENVELOPE_BAD_ARGUMENT',
  'The class of the declared error %s was used in place of an instance. Create one with new, as in: throw new NotFound()',
  500,
  TypeError
)

export const DuplicateCodeError = createError(
  'FST_ENVELOPE_DUPLICATE_CODE',
  'Two errors with the status %s have the code %s, so a client cannot tell them apart'
)

export const RegisteredTwiceError = createError(
  'FST_ENVELOPE_REGISTERED_TWICE',
  'fastify-envelope is already registered in this scope. Register another format in a child scope'
)

export const UnknownFastifyError = createError(
  'FST_ENVELOPE_UNKNOWN_FASTIFY',
  'fastify-envelope cannot find the %s of Fastify %s, so it could not mask thrown errors. Upgrade fastify-envelope, or use an earlier Fastify'
)

/** Formats a value briefly for an error message. */
export const inspectValue = (value: unknown): string =>
  value instanceof Error
    ? `an Error (${inspectValue(value.message)})`
    : inspect(value, { depth: 0, maxStringLength: 60, breakLength: Number.POSITIVE_INFINITY })

/** Throws "`name` must be `expected`, not `value`" unless `isValid`. */
export function checkArgument(
  isValid: boolean,
  name: string,
  expected: string,
  value: unknown
): void {
  if (isValid) return
  throw new BadArgumentError(
    name,
    expected,
    discardIfPromise(value) ? 'a promise' : inspectValue(value)
  )
}

export const checkOptionalString = (name: string, value: unknown): void =>
  checkArgument(value === undefined || typeof value === 'string', name, 'a string', value)
