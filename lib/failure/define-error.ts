import type { SchemaInput } from '../../schemas/declaration/schema-value.js'
import { isObject } from '../../schemas/declaration/template.js'
import { dataSchemaOf } from '../../schemas/json-schema/envelope.js'
import { unwrapFluentSchema } from '../../schemas/json-schema/schema-tools.js'
import { checkArgument, DuplicateCodeError, inspectValue } from '../base/errors.js'
import {
  DATA_SCHEMA,
  EnvelopeError,
  type EnvelopeErrorOptions,
  resolveStatus,
  type Status,
  toFailure
} from './envelope-error.js'
import { type Failure, isCode } from './failure.js'

// Registered, so that they hold between the `import` and `require` builds.
const DECLARED = Symbol.for('fastify-envelope.declared-error')
const FAILURES = Symbol.for('fastify-envelope.failures')

const KEYS = ['status', 'code', 'message', 'type', 'data']

export interface ErrorDeclaration {
  readonly status: Status
  readonly code: number | string
  readonly message: string
  /** RFC 9457's `type`. With one, `message` is the title, and an instance's own is the detail. */
  readonly type?: string | undefined
  /** The schema of the data: TypeBox, plain JSON Schema or Zod. */
  readonly data?: object | undefined
}

type Options = Omit<EnvelopeErrorOptions, 'code' | 'data' | 'type' | 'title'> & {
  message?: string | undefined
}

type DataOf<Declaration> = Declaration extends { data: infer Schema extends object }
  ? SchemaInput<Schema>
  : undefined

/** What `defineError` returns. */
export type DeclaredError<Declaration extends ErrorDeclaration> = new (
  ...options: Declaration extends { data: object }
    ? [options: Options & { data: DataOf<Declaration> }]
    : [options?: Options & { data?: undefined }]
) => EnvelopeError & { readonly code: Declaration['code']; readonly data: DataOf<Declaration> }

type Marked = { [DECLARED]?: Failure; [FAILURES]?: Failure[] } | null | undefined

/**
 * Declares one of the application's errors: a subclass of `EnvelopeError` with a fixed status and
 * code. Its data is typed by its schema, and filtered by it on any route.
 *
 * @example
 * const OutOfCredit = defineError({
 *   status: 403,
 *   code: 'OUT_OF_CREDIT',
 *   message: 'Not enough credit',
 *   data: Type.Object({ balance: Type.Number() })
 * })
 * throw new OutOfCredit({ data: { balance: 30 } })
 */
export function defineError<const Declaration extends ErrorDeclaration>(
  declaration: Declaration
): DeclaredError<Declaration> {
  const isKnown =
    isObject(declaration) && Object.keys(declaration).every((key) => KEYS.includes(key))
  checkArgument(
    isKnown,
    "defineError's declaration",
    `an object of ${KEYS.join(', ')}`,
    declaration
  )
  const { status, code, message, type, data: schema } = declaration
  checkArgument(isCode(code), 'The code', 'a number or a string', code)
  checkArgument(
    schema === undefined || isObject(schema),
    "A declared error's data",
    'a schema',
    schema
  )
  const title = type === undefined ? undefined : message
  const dataSchema = unwrapFluentSchema(dataSchemaOf(schema)) as object | undefined
  const number = resolveStatus(status, 'defineError', 400, 599)
  const declared: Failure = {
    ...toFailure(status, number, message, { code, type, title }),
    dataSchema
  }

  class DeclaredEnvelopeError extends EnvelopeError {
    static [DECLARED] = declared

    constructor(options: Options & { data?: unknown } = {}) {
      checkArgument(isObject(options), "A declared error's options", 'an object', options)
      const { data, details, fields, headers, cause } = options
      const own = { code, type, title, data, details, fields, headers }
      super(status, options.message ?? message, cause === undefined ? own : { ...own, cause })
    }
  }
  Object.defineProperty(DeclaredEnvelopeError.prototype, DATA_SCHEMA, { value: dataSchema ?? null })
  return DeclaredEnvelopeError as never
}

/** The errors that a response schema from `failures()` stands for. */
export const declaredFailuresIn = (response: unknown): Failure[] | undefined =>
  (response as Marked)?.[FAILURES]

/**
 * Response schemas, by status, for errors from `defineError`. They tell OpenAPI of each error.
 *
 * @example
 * const response = { 201: envelope(Order), ...failures(OutOfCredit, NoSuchItem) }
 */
export function failures(
  ...errors: Array<abstract new (options: never) => EnvelopeError>
): Record<never, never> {
  const byStatus = new Map<number, Failure[]>()
  for (const error of new Set(errors)) {
    const declared = (error as Marked)?.[DECLARED] as Failure
    checkArgument(
      declared !== undefined,
      'Each argument of failures()',
      'a class from defineError()',
      error
    )
    const { status, code } = declared
    const others = byStatus.get(status) ?? []
    if (others.some((other) => `${other.code}` === `${code}`))
      throw new DuplicateCodeError(status, inspectValue(code))
    byStatus.set(status, [...others, declared])
  }
  // Each error has a serializer of its own. An empty content map gives Fastify nothing to compile.
  const responses = [...byStatus].map(([status, all]) => [status, { content: {}, [FAILURES]: all }])
  return Object.fromEntries(responses)
}
