/** What a schema of Zod or its like makes of data: a value, or issues. */
export interface Checked {
  value?: unknown
  issues?: readonly unknown[]
}

/** The Standard Schema interface, and the runner that Zod 4 has beneath it. */
export interface StandardSchema {
  '~standard': { validate(data: unknown): Checked | Promise<Checked> }
  _zod?: { run?(payload: Checked, context: { async: boolean }): Checked | Promise<Checked> }
}

/**
 * Zod's `validate` tries an async schema as a sync one first, and abandons the promise that it then
 * meets. Should that reject, the process ends. Its runner leaves no promise behind but the one that it returns.
 */
export const runSchema = (schema: StandardSchema, value: unknown): Checked | Promise<Checked> =>
  schema._zod?.run?.({ value, issues: [] }, { async: true }) ?? schema['~standard'].validate(value)
