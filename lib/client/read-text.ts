// Reads a response body as text. Unlike `response.text()`, this code enforces a size limit, honours
// the charset, and keeps the part of the body that arrived before a connection broke.

/** Thrown when a body cannot be read as text. The message becomes the result's `message`. */
export class BodyError extends Error {
  constructor(
    message: string,
    /** The text that could be recovered from the body. */
    readonly text: string,
    cause: unknown
  ) {
    super(message, { cause })
  }
}

/** Describes an error by its `cause` if it has one, because Node's fetch puts the reason there. */
export const errorText = (error: unknown): string => `${Object(error).cause ?? error}`

function createTooLargeError(limit: number): BodyError {
  const message = `The body is larger than the limit of ${limit} bytes`
  return new BodyError(message, '', new RangeError(message))
}

/** Returns the charset from the byte-order mark, or else from `Content-Type`, or else UTF-8. */
function detectCharset(bytes: Uint8Array, contentType: string | null): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  if (bytes[0] === 0xef && bytes[1] === 0xbb) return 'utf-8'
  try {
    return new TextDecoder(/charset="?([\w-]+)/i.exec(contentType ?? '')?.[1]).encoding
  } catch {
    // `TextDecoder` does not support the charset. UTF-8 is the standard encoding of JSON.
    return 'utf-8'
  }
}

/** Decodes the body. Invalid bytes throw a `BodyError` if `isStrict`, or else are replaced. */
function decode(bytes: Uint8Array, { headers }: Response, isStrict: boolean): string {
  const charset = detectCharset(bytes, headers.get('content-type'))
  try {
    return new TextDecoder(charset, { fatal: isStrict }).decode(bytes)
  } catch (cause) {
    throw new BodyError(
      `The body is not valid for encoding ${charset}`,
      new TextDecoder(charset).decode(bytes),
      cause
    )
  }
}

const concatChunks = async (chunks: Uint8Array[]): Promise<Uint8Array> =>
  new Uint8Array(await new Blob(chunks as BlobPart[]).arrayBuffer())

/** Returns the body as text. Throws a `BodyError` if the body cannot be read. */
export async function readText(response: Response, limit: number): Promise<string> {
  if (!response.body) return ''
  if (response.bodyUsed) throw new BodyError('The body has already been read', '', undefined)
  const reader = response.body.getReader()
  const chunks: Uint8Array[] = []
  let size = 0
  const isTooLarge = (): boolean =>
    Math.max(size, Number(response.headers.get('content-length'))) > limit
  try {
    while (!isTooLarge()) {
      const { done, value } = await reader.read()
      if (done) break
      chunks.push(value)
      size += value.length
    }
  } catch (cause) {
    throw new BodyError(
      `Body cut off: ${errorText(cause)}`,
      decode(await concatChunks(chunks), response, false),
      cause
    )
  }
  if (isTooLarge()) {
    // Do not await this: if the response was cloned, `cancel()` waits for the clone to cancel too.
    reader.cancel().catch(() => {})
    throw createTooLargeError(limit)
  }
  // Only a 2xx is decoded strictly. Corrupt data must not be returned as a success, but an error
  // page with a few invalid bytes is still useful.
  return decode(await concatChunks(chunks), response, response.ok)
}
