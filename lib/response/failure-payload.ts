// Writes the envelope for a payload that the application sent with a 4xx or 5xx status. An object's
// `message` becomes the envelope's message, and the rest becomes the data.
import { extractMember } from '../base/json-text.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { translateText } from './translate.js'
import { writeFailure } from './write-failure.js'

/** Splits serialized data into the failure's message and the failure's data. */
export function splitFailurePayload(
  state: RequestState,
  status: number,
  json: string | undefined,
  unfilteredMessage: string | undefined
): { message: string | undefined; data: string | undefined } {
  const member = json?.trimStart().startsWith('{') ? extractMember(json, 'message') : undefined
  const hasMessage = member?.value.startsWith('"') === true
  // The route's schema may have filtered the message out of the JSON.
  const message: string | undefined = hasMessage ? JSON.parse(member.value) : unfilteredMessage
  const data = hasMessage ? member.rest : json
  const hasOnlyMessage = message !== undefined && /^\s*\{\s*\}\s*$/.test(`${data}`)

  const isWritten = state.plan.settings.writer.writesMessage(status, !hasOnlyMessage)
  if (hasMessage && message && !isWritten) {
    // The format has no field for this message, so it stays in the data.
    return { message, data: member.withValue(JSON.stringify(translateText(state, message))) }
  }
  return { message: message || undefined, data: hasOnlyMessage ? undefined : data }
}

export function writeFailurePayload(
  state: RequestState,
  { reply, intendedFailure }: ResponseAttempt,
  json?: string
): string {
  const status = reply.statusCode
  const { message, data } = splitFailurePayload(state, status, json, intendedFailure?.message)
  return writeFailure(state, reply, { status, message }, data)
}
