import type { FieldSpec } from '../../schemas/declaration/template.js'
import { BadDataError, inspectValue } from '../base/errors.js'
import { joinMembers, membersOf } from '../base/json-text.js'
import { warnAboutRoute } from '../base/warnings.js'
import type { RenderContext } from './render-context.js'
import type { FieldText } from './write-field.js'

const KINDS: Record<string, string> = { '[': 'a list', '"': 'a string' }

function warnOfLostKey({ route }: RenderContext, key: string): void {
  const message = `has data with the key ${inspectValue(key)}, which is not sent: the format spreads the data beside a key of that name`
  if (route) warnAboutRoute(route, 'FST_ENVELOPE_LOST_KEY', message, key)
}

/** Gives the members of a field's object without their braces, less those named in `ownKeys`. */
export function spreadText(spec: FieldSpec, text: FieldText, ownKeys: string[]): FieldText {
  // A serializer may write a key with escapes that it does not need.
  const signs = ownKeys.length ? ['\\u', '\\/', ...ownKeys.map((key) => JSON.stringify(key))] : []
  const isData = spec.kind === 'data'
  return (context) => {
    const json = text(context)?.trim()
    if (json === undefined || json === 'null') return undefined
    if (json[0] !== '{')
      throw new BadDataError(
        spec.name ?? spec.kind,
        KINDS[json[0] as string] ?? 'a number or a boolean'
      )
    const mayClash =
      !(isData && context.hasNoEnvelopeKeys) && signs.some((sign) => json.includes(sign))
    if (!mayClash) return json.slice(1, -1).trim() || undefined
    const kept = membersOf(json).filter(({ key }) => {
      const isTaken = ownKeys.includes(key)
      if (isTaken && isData) warnOfLostKey(context, key)
      return !isTaken
    })
    return joinMembers(json, kept) || undefined
  }
}
