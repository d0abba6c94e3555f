import { objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { allowedIssue, type Issue, segmentsOf } from './issue.js'

/** An entry of Ajv's error list, which other validators' Fastify adapters imitate. */
export interface AjvError {
  instancePath?: string
  keyword?: string
  message?: string
  params?: Record<string, unknown>
  /** On what `propertyNames` found in a key. */
  propertyName?: string
}

/** How Ajv and TypeBox word the errors that the plugin words better. Any other is the application's. */
const STOCK_WORDS =
  /^(?:must (?:have (?:required )?propert|not have additional|be equal to (?:constant|one of the allowed values)$|match (?:a|exactly one) schema in)|Expected union value$)/i

export const hasStockWords = ({ message }: AjvError): boolean =>
  message === undefined || STOCK_WORDS.test(message)

/** The errors that ajv-errors has replaced with one message of the application's, or the error itself. */
export const originalsOf = (error: AjvError): AjvError[] =>
  error.keyword === 'errorMessage' ? objectsIn(error.params?.errors) : [error]

/** A missing or surplus property is reported on its parent, and belongs at a path of its own. */
function namedProperties({
  params = {}
}: AjvError): { names: unknown[]; stock: string } | undefined {
  const missing = params.missingProperty ?? params.requiredProperties
  const named = missing ?? params.additionalProperty ?? params.additionalProperties
  if (named === undefined) return undefined
  return {
    names: Array.isArray(named) ? named : [named],
    stock: missing === undefined ? 'is not allowed' : 'is required'
  }
}

export function* issuesOfAjvError(error: AjvError): Generator<Issue> {
  const segments = segmentsOf(error.instancePath ?? '')
  const isStock = hasStockWords(error)
  const told = `${error.message ?? 'is not valid'}`
  const originals = originalsOf(error)
  const { keyword: code, params = {} } = originals.at(-1) ?? error

  const named = originals.map(namedProperties)
  if (named.length > 0 && named.every((properties) => properties !== undefined)) {
    for (const [index, { names, stock }] of named.entries()) {
      const { keyword, params } = originals[index] as AjvError
      for (const name of names) {
        yield {
          segments: [...segments, `${name}`],
          message: isStock ? stock : told,
          code: keyword,
          params
        }
      }
    }
    return
  }
  const values = 'allowedValue' in params ? [params.allowedValue] : params.allowedValues
  const message =
    isStock && Array.isArray(values) ? allowedIssue(segments, [], values).message : told
  yield { segments, message, code, params: error.params && params }
}
