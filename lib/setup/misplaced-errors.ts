// Rejects a declared error that stands where a response schema belongs, as in `404: NotFound`.
import { isObject } from '../../schemas/declaration/template.js'
import { MisplacedFailuresError } from '../base/errors.js'
import { declaredFailuresIn, isDeclaredErrorClass } from '../failure/define-error.js'
import { isEnvelopeError } from '../failure/envelope-error.js'
import { mediaSchemasOf, type Responses } from './response-schemas.js'

/** Whether a value is an error, its class, a list of classes, or an unspread `failures()`. */
const isMisplaced = (schema: unknown): boolean =>
  isDeclaredErrorClass(schema) ||
  isEnvelopeError(schema) ||
  (isObject(schema) &&
    Object.values(schema).some((value) => isDeclaredErrorClass(value) || declaredFailuresIn(value)))

export function rejectMisplacedErrors(responses: Responses): void {
  for (const [status, response] of Object.entries(responses)) {
    if (isMisplaced(response) || mediaSchemasOf(response).some(isMisplaced)) {
      throw new MisplacedFailuresError(`The response schema for ${status}`)
    }
  }
}
