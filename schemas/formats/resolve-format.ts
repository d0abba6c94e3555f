import { defineFormat } from '../declaration/define-format.js'
import { type Format, isObject } from '../declaration/template.js'
import { builtInFormats } from './index.js'

export const FORMAT_CHOICES = `one of ${builtInFormats.map(({ name }) => name).join(', ')}, or a defineFormat() result`

/** The checked declaration behind a name or a declaration, if there is one. */
export function resolveFormat(format: unknown): Format | undefined {
  const found: unknown = isObject(format)
    ? format
    : builtInFormats.find(({ name }) => name === format)
  return found ? defineFormat(found as Format) : undefined
}
