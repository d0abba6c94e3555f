// `Issue` is the common shape for the errors of every validator. problems.ts explains how it
// relates to the other shapes.
import { isObject } from '../../../schemas/declaration/template.js'

/** One validation error, in a shape that does not depend on the validator. */
export interface Issue {
  /** The path to the invalid value, as a list of keys. */
  segments: string[]
  message: string
  /** The validator's name for the rule that failed, such as `minLength`. */
  code?: string
  params?: Record<string, unknown>
  /** Whether the message already names its field, as Joi's and Yup's messages do. */
  isSentence?: boolean
}

export const stringOrUndefined = (value: unknown): string | undefined =>
  typeof value === 'string' ? value : undefined

/** Splits a JSON Pointer such as `/address/zip` into its unescaped keys. */
export function parsePointer(pointer: string): string[] {
  if (pointer.length < 2) return []
  const segments = pointer.slice(1).split('/')
  return pointer.includes('~')
    ? segments.map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'))
    : segments
}

const formatValue = (value: unknown): string =>
  isObject(value) || value === '' ? JSON.stringify(value) : `${value}`

/** Returns an issue that lists the allowed types and values: "must be integer or one of a, b". */
export function createMustBeIssue(segments: string[], types: unknown[], values: unknown[]): Issue {
  const typeSet = new Set(types)
  const valueSet = new Set(values)
  // "one of a, b, null" reads better than "null or one of a, b".
  if (valueSet.size > 0 && typeSet.has('null')) {
    typeSet.delete('null')
    valueSet.add(null)
  }
  const allowedTypes = [...typeSet]
  const allowedValues = [...valueSet]
  const valueList = allowedValues.map(formatValue).join(', ')
  const valuePhrase = allowedValues.length > 1 ? `one of ${valueList}` : valueList

  const params: Record<string, unknown> = {}
  if (allowedTypes.length > 0) params.type = allowedTypes
  if (valueList) params.allowedValues = allowedValues
  return {
    segments,
    message: `must be ${[...allowedTypes, valuePhrase].filter(Boolean).join(' or ')}`,
    code: allowedTypes.length > 0 ? 'type' : 'enum',
    params
  }
}
