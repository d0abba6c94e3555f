import type { DataShape } from '../../schemas/declaration/template.js'
import type { RenderContext } from './render-context.js'

const OPEN_LIST = 0x5b
const OPEN_OBJECT = 0x7b

export const dataText = ({ data }: RenderContext): string | undefined =>
  data === 'null' ? undefined : data

/** The data, in a list of one unless the shape lets it stand. */
export function shapedText(context: RenderContext, shape: DataShape): string | undefined {
  const text = context.data?.trim()
  if (text === undefined || text === 'null') return undefined
  return text[0] === '[' || (text[0] === '{' && shape !== 'array') ? text : `[${text}]`
}

/**
 * `head`, the shaped data and `tail`. Reading the data's first character would flatten it, and
 * joining would copy it again. So join on a guess and check the whole, which must be flattened anyway.
 */
export function joinShaped(
  head: string,
  context: RenderContext,
  tail: string,
  shape: DataShape
): string {
  const { data, looksLikeList } = context
  if (data !== undefined) {
    const wraps = !looksLikeList && shape === 'array'
    const body = wraps ? `${head}[${data}]${tail}` : head + data + tail
    const first = body.charCodeAt(wraps ? head.length + 1 : head.length)
    if (first === (looksLikeList ? OPEN_LIST : OPEN_OBJECT)) return body
  }
  return head + (shapedText(context, shape) ?? 'null') + tail
}
