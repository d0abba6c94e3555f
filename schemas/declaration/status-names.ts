/** Jarspec's names for failures. The first name of each HTTP status is its default. */
export const STATUS_BY_NAME = {
  'invalid-argument': 400,
  'failed-precondition': 400,
  'out-of-range': 400,
  unauthenticated: 401,
  'permission-denied': 403,
  'not-found': 404,
  aborted: 409,
  'already-exists': 409,
  'resource-exhausted': 429,
  cancelled: 499,
  internal: 500,
  unknown: 500,
  'data-loss': 500,
  'not-implemented': 501,
  na: 502,
  unavailable: 503,
  'deadline-exceeded': 504
} as const

export type StatusName = keyof typeof STATUS_BY_NAME

const NAME_BY_STATUS = new Map<number, string>([
  // Statuses that Jarspec leaves out take the nearest name.
  [408, 'deadline-exceeded'],
  [410, 'not-found'],
  [412, 'failed-precondition'],
  [416, 'out-of-range'],
  [423, 'failed-precondition'],
  [428, 'failed-precondition'],
  ...Object.entries(STATUS_BY_NAME)
    .reverse()
    .map(([name, status]) => [status, name] as const)
])

export function nameOfStatus(status: number): string {
  if (status < 400) return 'ok'
  return NAME_BY_STATUS.get(status) ?? (status < 500 ? 'invalid-argument' : 'internal')
}

/** Every name that a status from `first` to `last` can go by. */
export function namesBetween(first: number, last: number): string[] {
  const pairs = [
    ...Object.entries(STATUS_BY_NAME),
    ...[...NAME_BY_STATUS].map(([status, name]) => [name, status] as const),
    [nameOfStatus(first), first] as const
  ]
  return [
    ...new Set(
      pairs.filter(([, status]) => status >= first && status <= last).map(([name]) => name)
    )
  ]
}
