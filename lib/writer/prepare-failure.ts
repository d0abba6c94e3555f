import type { Failure } from '../failure/failure.js'
import { MAX_MESSAGE_LENGTH, truncate } from '../failure/limits.js'
import { statusText } from '../failure/status-text.js'
import type { FormatWriter } from './format-writer.js'
import type { ResponseMeta, Writer } from './render-context.js'
import { writeDetails } from './write-details.js'

interface PreparedFailure {
  write: Writer
  meta: ResponseMeta
  /** The serialized validation details, if the format sends them in its data field. */
  detailsJson: string | undefined
}

function selectWriter(writer: FormatWriter, { status, problems }: Failure): Writer {
  if (status >= 500) return writer.error
  return problems ? writer.invalid : writer.fail
}

/** Returns the writer for a failure's body, and the values that the writer needs. */
export function prepareFailure(
  { writer, detailCodes }: { writer: FormatWriter; detailCodes?: boolean },
  failure: Failure
): PreparedFailure {
  const { status, code, statusName, type, title, fields, problems } = failure
  const message = truncate(failure.message ?? statusText(status), MAX_MESSAGE_LENGTH)
  const style = writer.detailsStyleInData
  return {
    write: selectWriter(writer, failure),
    meta: { message, code, statusName, type, title, fields, problems, detailCodes },
    detailsJson: problems && style && writeDetails(problems, style, detailCodes)
  }
}
