// Writes the envelope and the headers of a streamed response, before the rest of its rows are
// known.
import { randomUUID } from 'node:crypto'
import { exposeHeaders } from '../headers/expose-headers.js'
import { assertValidHeaders } from '../headers/invalid-headers.js'
import { addServerTiming, addSuccessHeaders } from '../headers/response-headers.js'
import { dropContentLength } from '../headers/stale-headers.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseAttempt } from '../request/response-attempt.js'
import { allowsEnvelope } from '../response/classify-payload.js'
import { writeSuccessWithoutEtag } from '../response/write-success.js'
import type { AroundRows } from './json-chunks.js'
import type { SplitJson } from './list-writer.js'

/**
 * The envelope is written around this marker and then split at it. No user's text can contain it.
 */
const ROWS_MARKER = `"${randomUUID()}"`

function wrapInEnvelope(
  state: RequestState,
  attempt: ResponseAttempt,
  data: SplitJson
): AroundRows {
  const { writer } = state.plan.settings
  const template = attempt.meta.paging ? 'paged' : 'success'
  const json = data.before + ROWS_MARKER + data.after
  // The envelope may be written twice, so the cache keeps custom fields from being computed twice.
  const { context, body } = writeSuccessWithoutEtag(state, attempt, json, new Map())
  const [before, after] = body.split(ROWS_MARKER) as [string, string?]
  if (after === undefined) return { before }
  if (!writer.hasTimeAfterData[template]) return { before, after: () => after }

  // Every time field comes after the rows, so the envelope can report the time at which they ended.
  function writeAfterLastRow(): string {
    state.recordTimes()
    const { issuedAt, resolvedAt } = state
    return writer[template]({ ...context, issuedAt, resolvedAt }).split(ROWS_MARKER)[1] as string
  }
  return { before, after: writeAfterLastRow }
}

/** Sets the headers of a streamed response, and returns the JSON that goes around its rows. */
export function startEnvelope(
  state: RequestState,
  attempt: ResponseAttempt,
  data: SplitJson
): AroundRows {
  const { plan } = state
  let aroundRows: AroundRows = { before: data.before, after: () => data.after }
  if (plan.wrapsResponses) {
    state.recordTimes()
    if (allowsEnvelope(plan, attempt)) aroundRows = wrapInEnvelope(state, attempt, data)
    else addSuccessHeaders(attempt)
    if (plan.settings.serverTiming) addServerTiming(state, attempt)
    exposeHeaders(attempt)
  }
  dropContentLength(attempt.reply)
  attempt.markFinished()
  assertValidHeaders(attempt.reply)
  return aroundRows
}
