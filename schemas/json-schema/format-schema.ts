import { assertValid } from '../declaration/check-template.js'
import { templateNamesOf } from '../declaration/inspect-format.js'
import { type Format, fieldSpecOf, OUTCOMES, type TemplateName } from '../declaration/template.js'
import type { FormatName } from '../formats/index.js'
import { FORMAT_CHOICES, resolveFormat } from '../formats/resolve-format.js'
import { bodySchema } from './body-schema.js'
import { anyOf } from './schema-tools.js'

const refTo = (name: TemplateName): object => ({ $ref: `#/definitions/${name}` })

/**
 * Returns a draft-07 JSON Schema for the bodies of a format, with one definition for each template.
 *
 * @example
 * writeFileSync('acme.json', JSON.stringify(formatSchema(acme)))
 */
export function formatSchema(format: FormatName | Format): Record<string, unknown> {
  const resolved = resolveFormat(format)
  assertValid(resolved, `format must be ${FORMAT_CHOICES}`)
  const definitions: Record<string, unknown> = {}
  for (const outcome of OUTCOMES) {
    // The variant of `success` is `paged`, and the variant of `fail` is `invalid`.
    const [main, variant] = templateNamesOf(resolved, outcome) as [TemplateName, TemplateName?]
    // The keys that `detailCodes` adds are optional, so the schema also matches without that
    // option.
    const schemaOf = (name: TemplateName): unknown =>
      bodySchema(resolved, name, undefined, { detailCodes: true })
    definitions[main] = variant ? anyOf([schemaOf(main), refTo(variant)]) : schemaOf(main)
    if (variant) definitions[variant] = schemaOf(variant)
  }
  // A template that is only `field.data` accepts any value. As a branch of the top-level union,
  // such a template would make every body valid.
  const isOnlyData = (name: TemplateName): boolean => fieldSpecOf(resolved[name])?.kind === 'data'
  const enveloped = templateNamesOf(resolved).filter(
    (name) => !isOnlyData(name) && !(name === 'success' && isOnlyData('paged'))
  )
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: resolved.name,
    anyOf: enveloped.map(refTo),
    definitions
  }
  // The round trip through JSON removes TypeBox's symbols.
  return JSON.parse(JSON.stringify(schema))
}
