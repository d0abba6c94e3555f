// Payloads that serialize without an error, although their author almost certainly meant another.
import { isGeneratorObject } from 'node:util/types'
import { isEnvelope } from '../../schemas/json-schema/envelope.js'
import { BadStreamError } from '../base/errors.js'
import { type NamedRoute, warnAboutRoute } from '../base/warnings.js'
import { rejectErrorClass } from '../failure/define-error.js'

export function checkPayload(route: NamedRoute, payload: unknown): void {
  // A generator would be serialized as `{}`, which loses its rows silently.
  if (typeof (payload as Generator | null)?.next === 'function' && isGeneratorObject(payload)) {
    throw new BadStreamError('must be marked as one: send streamed(generator), not the generator')
  }
  rejectErrorClass(payload)
  // This is only a warning, because a route may serve a schema on purpose.
  if (isEnvelope(payload)) {
    const message =
      'sent the result of envelope(), which is a schema. Return plain data, and put envelope() in schema.response'
    warnAboutRoute(route, 'FST_ENVELOPE_BAD_DATA', message)
  }
}
