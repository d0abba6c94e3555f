// Process warnings about mistakes that do not fail a request. Each is emitted only once, so that a
// busy route cannot flood the log.

/** A route as warnings name it, such as `GET /users/:id`. */
export interface NamedRoute {
  readonly name: string
}

const emittedByOwner = new WeakMap<object, Set<string>>()

/** Warns once for each `owner`, such as a route or an application, and each code and `subject`. */
export function warnOnceFor(owner: object, code: string, message: string, subject = ''): void {
  const emitted = emittedByOwner.get(owner) ?? new Set<string>()
  if (emitted.has(code + subject)) return
  emittedByOwner.set(owner, emitted.add(code + subject))
  process.emitWarning(message, { type: 'FastifyEnvelopeWarning', code })
}

/** Warns once in the process for each code and `subject`. */
export function warnOnce(code: string, message: string, subject?: string): void {
  warnOnceFor(process, code, message, subject)
}

/**
 * Warns once on the route for each code and `subject`. The route's name is put before `message`.
 */
export function warnAboutRoute(
  route: NamedRoute,
  code: string,
  message: string,
  subject?: string
): void {
  warnOnceFor(route, code, `${route.name} ${message}`, subject)
}
