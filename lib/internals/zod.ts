/** What a schema of Zod or its like makes of data: a value, or issues. */
export interface SchemaResult {
  value?: unknown
  issues?: readonly unknown[]
}

/** The Standard Schema interface, and the runner that Zod 4 has beneath it. */
export interface StandardSchema {
  '~standard': { validate(data: unknown): SchemaResult | Promise<SchemaResult> }
  _zod?: {
    run?(payload: SchemaResult, context: { async: boolean }): SchemaResult | Promise<SchemaResult>
  }
}

/**
 * Zod's `validate` tries an async schema as a sync one first, and abandons the promise that it then
 * meets. Should that reject, the process ends. Its runner leaves no promise behind but the one that it returns.
 */
export const runStandardSchema = (
  schema: StandardSchema,
  value: unknown
): SchemaResult | Promise<SchemaResult> =>
  schema._zod?.run?.({ value, issues: [] }, { async: true }) ?? schema['~standard'].validate(value)
