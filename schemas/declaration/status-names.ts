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
  // Jarspec has no name for these statuses, so each gets the name that is closest in meaning.
  [408, 'deadline-exceeded'],
  [410, 'not-found'],
  [412, 'failed-precondition'],
  [416, 'out-of-range'],
  [423, 'failed-precondition'],
  [428, 'failed-precondition'],
  // A later entry overwrites an earlier entry, so reversing keeps the first name of each status.
  ...Object.entries(STATUS_BY_NAME)
    .reverse()
    .map(([name, status]) => [status, name] as const)
])

/** Returns the default Jarspec name of any HTTP status. */
export function nameOfStatus(status: number): string {
  if (status < 400) return 'ok'
  return NAME_BY_STATUS.get(status) ?? (status < 500 ? 'invalid-argument' : 'internal')
}

/** Returns every name that a status from `first` to `last` can have, without duplicates. */
export function statusNamesBetween(first: number, last: number): string[] {
  const pairs = [
    ...Object.entries(STATUS_BY_NAME),
    ...[...NAME_BY_STATUS].map(([status, name]) => [name, status] as const),
    [nameOfStatus(first), first] as const
  ]
  const inRange = pairs.filter(([, status]) => status >= first && status <= last)
  return [...new Set(inRange.map(([name]) => name))]
}
