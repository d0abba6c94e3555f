/** Hands over the body piece by piece, so that the caller keeps what came before a break. */
export async function readText(
  { body, headers, ok }: Response,
  limit: number,
  append: (text: string) => unknown
): Promise<void> {
  const reader = (body as ReadableStream<Uint8Array>).getReader()
  // Garbled data must not pass for a success, while a garbled error page is still worth keeping.
  let decoder = new TextDecoder(undefined, { fatal: ok })
  try {
    decoder = new TextDecoder(/charset="?([\w-]+)/i.exec(`${headers.get('content-type')}`)?.[1], {
      fatal: ok
    })
  } catch {
    // An unknown charset is read as UTF-8, the one that JSON is meant to be in.
  }
  try {
    for (let size = 0; size <= limit && Number(headers.get('content-length')) <= limit; ) {
      const { done, value } = await reader.read()
      append(decoder.decode(value, { stream: !done }))
      if (done) return
      size += value.length
    }
    throw new RangeError(`body must be <= ${limit} bytes`)
  } finally {
    // On a broken stream this rejects with the error that is already on its way.
    await reader.cancel()
  }
}
