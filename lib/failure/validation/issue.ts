import { isObject } from '../../../schemas/declaration/template.js'

/** One thing that a validator found, in one shape for all of them. */
export interface Issue {
  /** The keys that lead to the value. */
  segments: string[]
  message: string
  /** The validator's name for the rule. */
  code?: string
  params?: Record<string, unknown>
  /** Whether the message names its field, as Joi's and Yup's do. */
  isSentence?: boolean
}

export const textIn = (value: unknown): string | undefined =>
  typeof value === 'string' ? value : undefined

export function segmentsOf(pointer: string): string[] {
  if (pointer.length < 2) return []
  const segments = pointer.slice(1).split('/')
  return pointer.includes('~')
    ? segments.map((segment) => segment.replaceAll('~1', '/').replaceAll('~0', '~'))
    : segments
}

const valueText = (value: unknown): string =>
  isObject(value) || value === '' ? JSON.stringify(value) : `${value}`

/** Says which types and which single values would have been accepted. */
export function allowedIssue(segments: string[], types: unknown[], values: unknown[]): Issue {
  const named = [...new Set(types)]
  // Beside other values, null reads better as one of them.
  const joinsValues = values.length > 0 && named.includes('null')
  const type = joinsValues ? named.filter((name) => name !== 'null') : named
  const allowedValues = [...new Set(joinsValues ? [...values, null] : values)]
  const listed = allowedValues.map(valueText).join(', ')
  const terms = [...type, allowedValues.length > 1 ? `one of ${listed}` : listed].filter(Boolean)
  const params = { ...(type.length > 0 && { type }), ...(listed && { allowedValues }) }
  return {
    segments,
    message: `must be ${terms.join(' or ')}`,
    code: type.length ? 'type' : 'enum',
    params
  }
}
