/** Hands over the body piece by piece, so that the caller keeps what came before a break. */
export async function readText(
  { body, headers }: Response,
  limit: number,
  append: (text: string) => unknown
): Promise<void> {
  const reader = (body as ReadableStream<Uint8Array>).getReader()
  let decoder = new TextDecoder()
  try {
    decoder = new TextDecoder(/charset="?([\w-]+)/i.exec(`${headers.get('content-type')}`)?.[1])
  } catch {
    // An unknown charset is read as UTF-8, the one that JSON is meant to be in.
  }
  for (let size = 0; Math.max(size, Number(headers.get('content-length'))) <= limit; ) {
    const { done, value } = await reader.read()
    append(decoder.decode(value, { stream: !done }))
    if (done) return
    size += value.length
  }
  await reader.cancel()
  throw new RangeError(`body must be at most ${limit} bytes`)
}
