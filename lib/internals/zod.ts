/**
 * The result of running a Standard Schema, such as Zod's: the parsed value, or the issues found.
 */
export interface SchemaResult {
  value?: unknown
  issues?: readonly unknown[]
}

type MaybePromise<Value> = Value | Promise<Value>

/** The Standard Schema interface, and the private function that Zod 4 implements it with. */
export interface StandardSchema {
  '~standard': { validate(data: unknown): MaybePromise<SchemaResult> }
  _zod?: {
    run?(
      payload: SchemaResult,
      context: { async: boolean; direction?: 'backward' }
    ): MaybePromise<SchemaResult>
  }
}

/**
 * Validates a value. Zod's public `validate` first runs an async schema synchronously and abandons
 * the promise that results, so a rejection would end the process. `_zod.run` abandons no promise.
 */
export const runStandardSchema = (
  schema: StandardSchema,
  value: unknown
): MaybePromise<SchemaResult> =>
  schema._zod?.run?.({ value, issues: [] }, { async: true }) ?? schema['~standard'].validate(value)

/** Runs a Zod schema from its output to its input, as `z.encode` does. Other libraries cannot. */
export const encodeWithZod = (
  schema: StandardSchema,
  value: unknown
): MaybePromise<SchemaResult> | undefined =>
  schema._zod?.run?.({ value, issues: [] }, { async: true, direction: 'backward' })
