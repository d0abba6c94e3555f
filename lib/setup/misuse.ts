import { inspect } from 'node:util'
import createError from '@fastify/error'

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

export const RegisteredTwiceError = createError(
  'FST_ENVELOPE_REGISTERED_TWICE',
  'fastify-envelope is already registered in this scope. Register another format in a child scope'
)

/** A wrong value, short enough for an error message. */
export const show = (value: unknown): string =>
  inspect(value, { depth: 0, maxStringLength: 60, breakLength: Number.POSITIVE_INFINITY })

export function checkArgument(
  holds: boolean,
  name: string,
  expected: string,
  value: unknown
): void {
  if (!holds) throw new BadArgumentError(name, expected, show(value))
}

const warned = new Set<string>()

/** Emits a process warning, once for each code. */
export function warnOnce(code: string, message: string): void {
  if (warned.has(code)) return
  warned.add(code)
  process.emitWarning(message, { type: 'FastifyEnvelopeWarning', code })
}
