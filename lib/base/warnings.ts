// Process warnings about mistakes that do not fail a request. Each is emitted only once, so that a
// busy route cannot flood the log.

/** A route as warnings name it, such as `GET /users/:id`. */
export interface NamedRoute {
  readonly name: string
}

const emittedInProcess = new Set<string>()
const emittedByRoute = new WeakMap<NamedRoute, Set<string>>()

function emitOnce(emitted: Set<string>, code: string, message: string, subject: string): void {
  if (emitted.has(code + subject)) return
  emitted.add(code + subject)
  process.emitWarning(message, { type: 'FastifyEnvelopeWarning', code })
}

/** Warns once in the process for each code and `subject`. */
export function warnOnce(code: string, message: string, subject = ''): void {
  emitOnce(emittedInProcess, code, message, subject)
}

/**
 * Warns once on the route for each code and `subject`. The route's name is put before `message`.
 */
export function warnAboutRoute(
  route: NamedRoute,
  code: string,
  message: string,
  subject = ''
): void {
  const emitted = emittedByRoute.get(route) ?? new Set<string>()
  emittedByRoute.set(route, emitted)
  emitOnce(emitted, code, `${route.name} ${message}`, subject)
}
