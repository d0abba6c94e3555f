// Converts one of Ajv's errors to issues, and rewords the default messages that help a client
// least.
import { objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { createMustBeIssue, type Issue, parsePointer } from './issue.js'

/** An entry in Ajv's error list. The Fastify adapters of TypeBox and Zod use this shape too. */
export interface AjvError {
  instancePath?: string
  schemaPath?: string
  keyword?: string
  message?: string
  params?: Record<string, unknown>
  /** The invalid key, if the error comes from a schema under `propertyNames`. */
  propertyName?: string
}

/**
 * The default messages of Ajv and TypeBox that the plugin rewords. If one of these errors has
 * another message, the application wrote or translated that message, and the plugin keeps it.
 */
const REWORDED_MESSAGES =
  /^(?:must (?:have (?:required )?propert|not have additional|be equal to (?:constant|one of the allowed values)$|match (?:a|exactly one) schema in)|Expected union value$)/i

export const canReword = ({ message }: AjvError): boolean =>
  message === undefined || REWORDED_MESSAGES.test(message)

/**
 * Returns the errors that ajv-errors replaced with one custom `errorMessage`. Any other error is
 * returned as a list of one.
 */
export const getOriginalErrors = (error: AjvError): AjvError[] =>
  error.keyword === 'errorMessage' ? objectsIn(error.params?.errors) : [error]

/** Returns the missing or additional properties that an error reports, and a message for them. */
function getReportedProperties(error: AjvError): { names: unknown[]; message: string } | undefined {
  const { params = {} } = error
  const missing = params.missingProperty ?? params.requiredProperties
  const names = missing ?? params.additionalProperty ?? params.additionalProperties
  if (names === undefined) return undefined
  return {
    names: Array.isArray(names) ? names : [names],
    message: missing === undefined ? 'is not allowed' : 'is required'
  }
}

export function* convertAjvError(error: AjvError): Generator<Issue> {
  const segments = parsePointer(error.instancePath ?? '')
  const shouldReword = canReword(error)
  const validatorMessage = `${error.message ?? 'is not valid'}`
  const originals = getOriginalErrors(error)

  // Ajv reports a missing or additional property at the path of the parent object. A form needs
  // the path of the property itself.
  const reported = originals.map(getReportedProperties)
  if (reported.length > 0 && reported.every((properties) => properties !== undefined)) {
    for (const [index, { names, message }] of reported.entries()) {
      const { keyword, params } = originals[index] as AjvError
      for (const name of names) {
        yield {
          segments: [...segments, `${name}`],
          message: shouldReword ? message : validatorMessage,
          code: keyword,
          params
        }
      }
    }
    return
  }

  const { keyword: code, params = {} } = originals.at(-1) ?? error
  const allowedValues = 'allowedValue' in params ? [params.allowedValue] : params.allowedValues
  const message =
    shouldReword && Array.isArray(allowedValues)
      ? createMustBeIssue(segments, [], allowedValues).message
      : validatorMessage
  yield { segments, message, code, params: error.params && params }
}
