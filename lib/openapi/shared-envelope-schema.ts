// Builds the component of a shared envelope, for one format and one outcome.
import type { Outcome } from '../../schemas/declaration/template.js'
import { bodySchema } from '../../schemas/json-schema/body-schema.js'
import { DEBUG_TITLES } from '../../schemas/json-schema/envelope.js'
import type { SchemaIndex } from '../../schemas/json-schema/references.js'
import type { JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { SWAGGER_2 } from '../internals/swagger.js'
import type { Settings } from '../setup/options.js'
import { failureSchema } from './failure-bodies.js'
import { withOptionalMessage } from './optional-message.js'
import { withSingleExamples } from './response-doc.js'
import { toSwagger2 } from './swagger-2.js'

/** One way in which routes use a shared envelope. */
export interface EnvelopeUse {
  /** The schema as the application has shared it. */
  envelope: JsonSchema
  data: JsonSchema
  schemaIndex: SchemaIndex
  settings: Settings
  outcome: Outcome
  mayBeValidationFailure?: boolean
}

/** These keywords describe a response in the default format. Others, such as `title`, are kept. */
const BODY_KEYWORDS =
  /^(type|properties|required|additionalProperties|examples?|x-examples|headers)$/

function bodyOf(use: EnvelopeUse): JsonSchema {
  const { envelope, settings, outcome, schemaIndex, mayBeValidationFailure } = use
  // The route's response shows these examples, each inside its envelope.
  const { 'x-examples': _named, examples: _list, ...data } = use.data
  if (outcome !== 'success') {
    const options = { schemaIndex, mayBeValidationFailure }
    return failureSchema(settings, outcome, withOptionalMessage(data, schemaIndex), options)
  }
  const { format } = settings
  const isPaged = Object(envelope.properties).debug.title === DEBUG_TITLES.paged
  const templateName = isPaged && format.paged !== undefined ? 'paged' : 'success'
  return bodySchema(format, templateName, data, { schemaIndex })
}

export function sharedEnvelopeSchema(use: EnvelopeUse, version: string): JsonSchema {
  const { envelope, data, schemaIndex } = use
  const convert = (schema: JsonSchema): JsonSchema => {
    if (version === SWAGGER_2) return toSwagger2(schema, schemaIndex)
    return version.startsWith('3.0') ? withSingleExamples(schema) : schema
  }
  const body = convert(bodyOf(use))
  // A format that spreads the data drops the data's `$id`. Without that id, references to it would
  // break, and @fastify/swagger would renumber the components that follow.
  const losesId = data.$id && !JSON.stringify(body).includes(`"$id":${JSON.stringify(data.$id)}`)
  return {
    // In a format without an envelope the body is the data, whose `$id` or `$ref` must stay apart.
    ...(body.$id || body.$ref ? { allOf: [body] } : body),
    ...Object.fromEntries(Object.entries(envelope).filter(([key]) => !BODY_KEYWORDS.test(key))),
    ...(losesId ? { definitions: { data: convert(data), ...Object(envelope.definitions) } } : {})
  }
}
