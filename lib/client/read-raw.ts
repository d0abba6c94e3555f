// Reads the body of a call that has the `parseAs` option.

import type { Format } from '../../schemas/declaration/template.js'
import type { ReadContext } from './choose-template.js'
import { parseJson, readBody } from './read-body.js'
import { BodyError, readContent } from './read-content.js'

export const RAW_FORMS = ['blob', 'arrayBuffer', 'text', 'stream'] as const
type RawForm = (typeof RAW_FORMS)[number]

/** A longer body is taken for a download without being parsed. */
const MAX_FAILURE_BYTES = 1024 * 1024

/**
 * Returns true if a 2xx is a failure of an `alwaysOk` format, which only the body may show. The
 * function reads a clone, so that the caller can still read the response.
 */
export async function hidesFailure(
  format: Format,
  response: Response,
  context: ReadContext,
  form: RawForm
): Promise<boolean> {
  if (!format.alwaysOk || !context.mediaType?.includes('json')) return false
  // The caller of a streamed list must not wait for its end. The plugin sends such a list without
  // a length, and marks each failure with `no-store`, which a compressing proxy keeps.
  const { headers } = response
  const mayBeStreamedList =
    form === 'stream' &&
    !headers.has('content-length') &&
    headers.get('cache-control') !== 'no-store'
  try {
    const maxChunks = mayBeStreamedList ? 1 : Infinity
    const text = await readContent(response.clone(), 'text', MAX_FAILURE_BYTES, maxChunks)
    return !readBody(format, parseJson(text), context).ok
  } catch {
    // The body is not an envelope, or is only the start of one.
    return false
  }
}

/** Returns the body in the given form. A stream is not read, so `limit` does not apply to it. */
export function readRawBody(response: Response, form: RawForm, limit: number): unknown {
  if (form !== 'stream') return readContent(response, form, limit)
  if (response.body !== undefined) return response.body
  throw new BodyError("This fetch does not support parseAs: 'stream'")
}
