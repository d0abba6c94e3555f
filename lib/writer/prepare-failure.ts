import type { Failure } from '../failure/failure.js'
import { MAX_MESSAGE_LENGTH, truncate } from '../failure/limits.js'
import { statusText } from '../failure/status-text.js'
import type { FormatWriter } from './format-writer.js'
import type { ResponseMeta, Writer } from './render-context.js'
import { detailsText } from './write-details.js'

interface Prepared {
  write: Writer
  meta: ResponseMeta
  /** The text of the details, where they take the place of the data. */
  details: string | undefined
}

/** Picks the template for a failure, and gives what that template is written from. */
export function prepareFailure(
  { writer, detailCodes }: { writer: FormatWriter; detailCodes?: boolean },
  failure: Failure
): Prepared {
  const { status, code, statusName, type, title, fields, problems } = failure
  const message = truncate(failure.message ?? statusText(status), MAX_MESSAGE_LENGTH)
  const style = writer.detailsInData
  return {
    write: status >= 500 ? writer.error : problems ? writer.invalid : writer.fail,
    meta: { message, code, statusName, type, title, fields, problems, detailCodes },
    details: problems && style && detailsText(problems, style, detailCodes)
  }
}
