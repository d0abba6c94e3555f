// Writes a field under the key '...', whose properties are merged into the surrounding object.

import type { FieldSpec } from '../../schemas/declaration/template.js'
import { BadDataError, inspectValue } from '../base/errors.js'
import { joinMembers, membersOf } from '../base/json-text.js'
import { warnAboutRoute } from '../base/warnings.js'
import type { RenderContext } from './render-context.js'
import type { FieldWriter } from './write-field.js'

/** Names the type of a JSON value that is not an object, for an error message. */
function describeJsonType(json: string): string {
  if (json[0] === '[') return 'a list'
  return json[0] === '"' ? 'a string' : 'a number or a boolean'
}

function warnAboutLostKey({ route }: RenderContext, key: string): void {
  const message = `has data with the key ${inspectValue(key)}, which is not sent: the format spreads the data beside a key of that name`
  if (route) warnAboutRoute(route, 'FST_ENVELOPE_LOST_KEY', message, key)
}

/**
 * Returns a writer of the properties of a field's object, without the braces. The writer drops any
 * property named in `templateKeys`, so that the body has no duplicate key.
 */
export function createSpreadWriter(
  spec: FieldSpec,
  writeField: FieldWriter,
  templateKeys: string[]
): FieldWriter {
  // JSON that contains none of these strings has no duplicate key, and need not be scanned. The
  // two escapes are listed because a serializer may write the key "ok" as "\u006fk".
  const duplicateHints = templateKeys.length
    ? ['\\u', '\\/', ...templateKeys.map((key) => JSON.stringify(key))]
    : []
  const isData = spec.kind === 'data'
  return (context) => {
    const json = writeField(context)?.trim()
    if (json === undefined || json === 'null') return undefined
    if (json[0] !== '{') throw new BadDataError(spec.name ?? spec.kind, describeJsonType(json))

    const mayHaveDuplicate =
      !(isData && context.hasNoEnvelopeKeys) && duplicateHints.some((hint) => json.includes(hint))
    if (!mayHaveDuplicate) return json.slice(1, -1).trim() || undefined
    const kept = membersOf(json).filter(({ key }) => {
      const isDuplicate = templateKeys.includes(key)
      if (isDuplicate && isData) warnAboutLostKey(context, key)
      return !isDuplicate
    })
    return joinMembers(json, kept) || undefined
  }
}
