// JavaScript lets a handler pass an option that a reply method does not have. For the likely
// guesses, such as `statusCode`, the plugin warns and shows the right code.
import { type NamedRoute, warnAboutRoute } from '../base/warnings.js'

const SET_HEADERS = 'reply.headers({ … })'

/** The code to write instead, by the name of the option that does not exist. */
type Corrections = ReadonlyMap<string, string>

export const SUCCESS_CORRECTIONS: Corrections = new Map([
  ['status', 'reply.code(201).success(data)'],
  ['statusCode', 'reply.code(201).success(data)'],
  ['code', 'reply.code(201).success(data)'],
  ['headers', SET_HEADERS]
])

export const FAILURE_CORRECTIONS: Corrections = new Map([
  ['statusCode', 'the option status'],
  ['errors', 'the option details'],
  ['headers', SET_HEADERS]
])

export function warnOfIgnoredOptions(
  route: NamedRoute,
  method: string,
  options: object,
  corrections: Corrections
): void {
  for (const name in options) {
    const correction = corrections.get(name)
    if (!correction) continue
    const message = `passed the option ${name} to ${method}, which ignores it. Use ${correction}`
    warnAboutRoute(route, 'FST_ENVELOPE_UNKNOWN_OPTION', message, name)
  }
}
