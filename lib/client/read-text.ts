/** A body that could not be turned into text. Its message is a sentence that says why. */
export class BodyError extends Error {
  constructor(
    message: string,
    /** What is worth keeping of the body. */
    readonly text: string,
    cause: unknown
  ) {
    super(message, { cause })
  }
}

export const reasonOf = (error: unknown): string => `${Object(error).cause ?? error}`

function tooLarge(limit: number): BodyError {
  const message = `The body is larger than the limit of ${limit} bytes`
  return new BodyError(message, '', new RangeError(message))
}

function charsetOf(bytes: Uint8Array, contentType: string | null): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  if (bytes[0] === 0xef && bytes[1] === 0xbb) return 'utf-8'
  try {
    return new TextDecoder(/charset="?([\w-]+)/i.exec(contentType ?? '')?.[1]).encoding
  } catch {
    // An unknown charset is read as UTF-8, the one that JSON is meant to be in.
    return 'utf-8'
  }
}

function decode(bytes: Uint8Array, { headers }: Response, isStrict: boolean): string {
  const charset = charsetOf(bytes, headers.get('content-type'))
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

const join = async (chunks: Uint8Array[]): Promise<Uint8Array> =>
  new Uint8Array(await new Blob(chunks as BlobPart[]).arrayBuffer())

/** The whole body as text, in the charset that it names. Throws a `BodyError`. */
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
      `Body cut off: ${reasonOf(cause)}`,
      decode(await join(chunks), response, false),
      cause
    )
  }
  if (isTooLarge()) {
    // Not awaited: on a cloned response it settles only when the twin is cancelled too.
    reader.cancel().catch(() => {})
    throw tooLarge(limit)
  }
  // Garbled data must not pass for a success, while a garbled error page is still worth keeping.
  return decode(await join(chunks), response, response.ok)
}
