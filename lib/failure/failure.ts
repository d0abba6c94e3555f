/** A validation detail before it takes a format's style. */
export interface Problem {
  in: string
  /** The keys that lead to the field. */
  segments: string[]
  message: string
}

export type HeaderValue = string | number | string[]

/** All that the client may be told of a fail or an error. */
export interface Failure {
  status: number
  /** Without one, the status phrase is told. */
  message?: string
  code?: number | string
  statusName?: string
  problems?: Problem[]
  fields?: Readonly<Record<string, unknown>>
  data?: unknown
  headers?: Readonly<Record<string, HeaderValue>>
}

export const isCode = (code: unknown): code is number | string =>
  typeof code === 'string' || Number.isFinite(code)

export function messageOf(value: unknown): string | undefined {
  const message = Object(value) === value ? (value as Error).message : value
  return typeof message === 'string' && message ? message : undefined
}
