// Reads a response body as text, bytes or a stream. Unlike `response.text()`, this code enforces a
// size limit, honours the charset, and keeps the text that arrived before a connection broke.

/** Thrown when a body cannot be read. The message becomes the result's `message`. */
export class BodyError extends Error {
  /** The text that could be recovered from the body. */
  declare readonly text: string

  constructor(message: string, cause?: unknown, text = '') {
    super(message, { cause })
    this.text = text
  }
}

/** Describes an error by its `cause` if it has one, because Node's fetch puts the reason there. */
export const errorText = (error: unknown): string => `${Object(error).cause ?? error}`

/** Ends the message of a success that is not an envelope. */
export const DOWNLOAD_HINT = '. For a download, use parseAs'

/** Returns the charset from the byte-order mark, or else from `Content-Type`, or else UTF-8. */
function detectCharset(bytes: Uint8Array, contentType: string): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  if (bytes[0] === 0xef && bytes[1] === 0xbb) return 'utf-8'
  try {
    return new TextDecoder(/charset="?([\w-]+)/i.exec(contentType)?.[1]).encoding
  } catch {
    // `TextDecoder` does not support the charset. UTF-8 is the standard encoding of JSON.
    return 'utf-8'
  }
}

/** Decodes the body. Invalid bytes throw a `BodyError` if `isStrict`, or else are replaced. */
function decode(bytes: Uint8Array, contentType: string, isStrict: boolean): string {
  const charset = detectCharset(bytes, contentType)
  try {
    return new TextDecoder(charset, { fatal: isStrict }).decode(bytes)
  } catch (cause) {
    throw new BodyError(
      `The body is not valid for encoding ${charset}${DOWNLOAD_HINT}`,
      cause,
      new TextDecoder(charset).decode(bytes)
    )
  }
}

function concatChunks(chunks: Uint8Array[], size: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(size)
  let offset = 0
  for (const chunk of chunks) {
    bytes.set(chunk, offset)
    offset += chunk.length
  }
  return bytes
}

/** The values of the `parseAs` option. */
export const BODY_FORMS = ['blob', 'arrayBuffer', 'text', 'stream'] as const

export type BodyForm = (typeof BODY_FORMS)[number]

/**
 * Returns the body in the given form, or throws a `BodyError`. A stream is returned unread, so the
 * limit does not apply to it.
 */
export function readContent(response: Response, form: 'text', limit: number): Promise<string>
export function readContent(response: Response, form: BodyForm, limit: number): Promise<unknown>
export async function readContent(
  response: Response,
  form: BodyForm,
  limit: number
): Promise<unknown> {
  const { body, headers } = response
  const type = headers.get('content-type') ?? ''
  if (response.bodyUsed) throw new BodyError('The body has already been read')
  if (form === 'stream') {
    if (body === undefined) throw new BodyError('This fetch cannot stream a body')
    return body
  }
  // React Native, whatwg-fetch and node-fetch have no web stream, and Jest has no `TextDecoder`.
  const reader = globalThis.TextDecoder && body?.getReader?.()
  const chunks: Uint8Array[] = []
  let size = 0
  let content: unknown
  // A response to HEAD announces a length too, so the header counts only once bytes have arrived.
  const isTooLarge = (): boolean =>
    size > 0 && Math.max(size, Number(headers.get('content-length'))) > limit
  try {
    if (!reader) {
      content = await response[form]()
      // A text's length is only a lower bound for its size in bytes.
      size = Object(content).byteLength ?? Object(content).size ?? Object(content).length
    }
    while (reader && !isTooLarge()) {
      const { done, value } = await reader.read()
      if (done) break
      chunks.push(value)
      size += value.length
    }
  } catch (cause) {
    const text = size ? decode(concatChunks(chunks, size), type, false) : ''
    throw new BodyError(`Body cut off: ${errorText(cause)}`, cause, text)
  }
  if (isTooLarge()) {
    // Do not await this: if the response was cloned, `cancel()` waits for the clone to cancel too.
    reader?.cancel().catch(() => {})
    const message = `The body is larger than the limit of ${limit} bytes`
    throw new BodyError(message, new RangeError(message))
  }
  if (!reader) return content
  const bytes = concatChunks(chunks, size)
  if (form === 'blob') return new Blob([bytes], { type })
  // Only a 2xx is decoded strictly. Corrupt data must not be returned as a success, but an error
  // page with a few invalid bytes is still useful.
  return form === 'text' ? decode(bytes, type, response.ok) : bytes.buffer
}
