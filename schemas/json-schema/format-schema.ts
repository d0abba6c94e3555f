import { demand } from '../declaration/define-format.js'
import { type Format, OUTCOMES, specOf } from '../declaration/template.js'
import type { FormatName } from '../formats/index.js'
import { FORMAT_CHOICES, resolveFormat } from '../formats/resolve-format.js'
import { bodySchema } from './body-schema.js'

/**
 * A format as a draft-07 JSON Schema, with one definition for each outcome.
 *
 * @example
 * writeFileSync('acme.json', JSON.stringify(formatSchema(acme)))
 */
export function formatSchema(format: FormatName | Format): Record<string, unknown> {
  const found = resolveFormat(format)
  demand(found, 'format', FORMAT_CHOICES)
  // A bare success may be anything, and would let every wrong body through.
  const enveloped = OUTCOMES.filter((outcome) => !specOf(found[outcome]))
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: found.name,
    anyOf: enveloped.map((outcome) => ({ $ref: `#/definitions/${outcome}` })),
    definitions: Object.fromEntries(
      OUTCOMES.map((outcome) => [outcome, bodySchema(found, outcome)])
    )
  }
  // Through JSON, to leave TypeBox's symbols behind.
  return JSON.parse(JSON.stringify(schema))
}
