import { assertFormat } from '../declaration/check-template.js'
import { templatesOf } from '../declaration/fields-of.js'
import { type Format, fieldSpecOf, OUTCOMES, type TemplateName } from '../declaration/template.js'
import type { FormatName } from '../formats/index.js'
import { FORMAT_CHOICES, resolveFormat } from '../formats/resolve-format.js'
import { bodySchema } from './body-schema.js'
import { anyOf } from './schema-tools.js'

const referTo = (name: TemplateName): object => ({ $ref: `#/definitions/${name}` })

/**
 * A format as a draft-07 JSON Schema, with one definition for each outcome.
 *
 * @example
 * writeFileSync('acme.json', JSON.stringify(formatSchema(acme)))
 */
export function formatSchema(format: FormatName | Format): Record<string, unknown> {
  const found = resolveFormat(format)
  assertFormat(found, 'format', FORMAT_CHOICES)
  const definitions: Record<string, unknown> = {}
  for (const outcome of OUTCOMES) {
    const [own, variant] = templatesOf(found, outcome) as [TemplateName, TemplateName?]
    // The one schema serves a server with `detailCodes` and one without.
    const schemaOf = (name: TemplateName): unknown =>
      bodySchema(found, name, undefined, { detailCodes: true })
    definitions[own] = variant ? anyOf([schemaOf(own), referTo(variant)]) : schemaOf(own)
    if (variant) definitions[variant] = schemaOf(variant)
  }
  // Bare data may be anything, and would let every wrong body through.
  const isBare = (name: TemplateName): boolean => fieldSpecOf(found[name])?.kind === 'data'
  const enveloped = templatesOf(found).filter(
    (name) => !isBare(name) && !(name === 'success' && isBare('paged'))
  )
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: found.name,
    anyOf: enveloped.map(referTo),
    definitions
  }
  // Through JSON, to leave TypeBox's symbols behind.
  return JSON.parse(JSON.stringify(schema))
}
