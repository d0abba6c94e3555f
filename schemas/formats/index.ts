import { isObject } from '../declaration/template.js'
import { jarspec, jarspecV2 } from './jarspec.js'
import { jrc } from './jrc.js'
import { jsend } from './jsend.js'
import { jur } from './jur.js'
import { jurV1 } from './jur-v1.js'
import { problem } from './problem.js'
import { rjes } from './rjes.js'

function deepFreeze<T>(value: T): Readonly<T> {
  if (isObject(value)) Object.values(value).forEach(deepFreeze)
  return Object.freeze(value)
}

/**
 * The built-in formats by name. They are frozen: to extend a format, spread it into `defineFormat`.
 *
 * @example
 * const { problem } = formats
 * defineFormat({ ...problem, name: 'ours', error: { ...problem.error, traceId: field.requestId } })
 */
export const formats = deepFreeze({
  jur,
  'jur-v1': jurV1,
  jrc,
  jarspec,
  'jarspec-v2': jarspecV2,
  rjes,
  jsend,
  problem
})

export type FormatName = keyof typeof formats

export type BuiltInFormat = (typeof formats)[FormatName]

export const builtInFormats: readonly BuiltInFormat[] = Object.values(formats)
