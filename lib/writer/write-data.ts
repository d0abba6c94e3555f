// Writes `field.data` and `field.dataAs()`. The route's serializer has already made the data JSON.

import type { DataShape } from '../../schemas/declaration/template.js'
import type { RenderContext } from './render-context.js'

const OPEN_BRACKET = 0x5b // [
const OPEN_BRACE = 0x7b // {

/** Returns the serialized data, or `undefined` if the data is missing or `null`. */
export const writeData = ({ data }: RenderContext): string | undefined =>
  data === 'null' ? undefined : data

/** Like `writeData`, but wraps the data in an array if `shape` does not allow the data's type. */
export function writeShapedData(context: RenderContext, shape: DataShape): string | undefined {
  const json = context.data?.trim()
  if (json === undefined || json === 'null') return undefined
  const fitsShape = json[0] === '[' || (json[0] === '{' && shape !== 'array')
  return fitsShape ? json : `[${json}]`
}

/**
 * Returns `head`, the result of `writeShapedData` and `tail` as one string, with one copy fewer.
 *
 * V8 keeps a concatenated string in parts, and copies the parts into one buffer when a character
 * is read. Reading the data's first character would copy the data, and sending the body would copy
 * it again. So this function builds the body on a guess of the data's type, and checks the guess
 * by reading from the body, which has to be copied anyway.
 */
export function joinShapedData(
  head: string,
  context: RenderContext,
  tail: string,
  shape: DataShape
): string {
  const { data, looksLikeList } = context
  if (data !== undefined) {
    const needsBrackets = !looksLikeList && shape === 'array'
    const body = needsBrackets ? `${head}[${data}]${tail}` : head + data + tail
    const firstDataChar = body.charCodeAt(needsBrackets ? head.length + 1 : head.length)
    if (firstDataChar === (looksLikeList ? OPEN_BRACKET : OPEN_BRACE)) return body
  }
  return head + (writeShapedData(context, shape) ?? 'null') + tail
}
