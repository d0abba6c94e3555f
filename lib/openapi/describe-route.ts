// Builds the schema that @fastify/swagger documents for one route, with enveloped responses.
import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import { alwaysOkExceptions } from '../../schemas/declaration/inspect-format.js'
import { isObject, REQUEST_PARTS } from '../../schemas/declaration/template.js'
import { contentOf, isNonJsonSchema, mapValues } from '../../schemas/json-schema/schema-tools.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import { type RouteDescriber, replaceLinks, SWAGGER_2 } from '../internals/swagger.js'
import type { TrialResponses } from '../internals/swagger-trial.js'
import type { Settings } from '../setup/options.js'
import {
  originalResponsesOf,
  type Responses,
  responsesOf,
  serializerSchemasOf,
  unwrapResponses
} from '../setup/response-schemas.js'
import { wrapModeOf } from '../setup/route-plan.js'
import { settingsOf } from '../setup/scopes.js'
import type { EnvelopedBody } from './body-pointers.js'
import type { Components } from './components.js'
import { describeResponses, type RouteDocContext } from './describe-responses.js'
import { findExampleProblem } from './example-problem.js'
import { hasCodeField } from './failure-bodies.js'
import { envelopedBodyOf, type NestedMap, rewriteCallbacks, rewriteLinks } from './links.js'
import {
  JSON_MEDIA_TYPE,
  type ResponseDoc,
  toOpenApi3Response,
  toSwagger2Response,
  withDefaultResponse,
  withFailuresUnder200
} from './response-doc.js'
import type { SharedEnvelopes } from './shared-envelopes.js'
import { toJsonSchema } from './to-json-schema.js'
import { withoutTransformDefaults } from './transform-defaults.js'

/** What all routes of one document have in common. */
export interface DocumentContext {
  components: Components
  sharedEnvelopes: SharedEnvelopes
  /** The responses that the application's transform gives each route, without the plugin. */
  trialResponses: Map<RouteOptions, TrialResponses>
  /** The OpenAPI or Swagger version. */
  version: string
}

export const validatesRequest = (schema: FastifySchema = {}): boolean =>
  [...REQUEST_PARTS, 'query'].some((part) => part in schema)

/**
 * Converts a Zod schema that a transform has replaced with `{}`. fastify-zod-openapi fills in such
 * placeholders later, but only at the top level of a body, and not inside an envelope.
 */
function fillPlaceholders(transformed: unknown, original: unknown): unknown {
  const content = contentOf(transformed)
  if (content) {
    const fillMedia = (media: Record<string, unknown>, type: string): object => ({
      ...media,
      schema: fillPlaceholders(media.schema, contentOf(original)?.[type]?.schema)
    })
    return { ...(transformed as object), content: mapValues(content, fillMedia) }
  }
  const isEmpty = isObject(transformed) && Object.keys(transformed).length === 0
  return isEmpty && isNonJsonSchema(original) ? toJsonSchema(original as object) : transformed
}

/** Returns the keys of the route's schema that change in the document. */
function documentResponses(
  context: RouteDocContext,
  { wrapped, skipped }: { wrapped: Record<string, ResponseDoc>; skipped: Responses },
  version: string
): { response: Responses; produces?: string[] } {
  const { format } = context.settings
  const docs = format.alwaysOk ? withFailuresUnder200(wrapped, alwaysOkExceptions(format)) : wrapped
  if (version !== SWAGGER_2) {
    const converted = mapValues(docs, (doc) => toOpenApi3Response(doc, context.produces, version))
    return { response: { ...skipped, ...converted } }
  }

  const converted = mapValues(withDefaultResponse(docs), (doc) =>
    toSwagger2Response(doc, context.schemaIndex)
  )
  // Swagger 2 lists media types once for the whole operation, rather than for each response.
  const types = Object.values(docs).flatMap(({ bodies, skippedMedia }) =>
    Object.keys({ ...skippedMedia, ...bodies })
  )
  const produces = [...new Set(types)]
  const isOnlyJson = produces.length === 1 && produces[0] === JSON_MEDIA_TYPE
  return { response: { ...skipped, ...converted }, ...(!isOnlyJson && { produces }) }
}

/** Returns a route's describer, or `undefined` if the plugin does not wrap the route. */
export function createDescriber(
  route: RouteOptions,
  scope: FastifyInstance,
  document: DocumentContext
): RouteDescriber | undefined {
  const settings = settingsOf(scope) as Settings
  const compiled = serializerSchemasOf(route.schema, schemaIndexOf(scope))
  const originalResponses = originalResponsesOf(route, compiled)
  if (wrapModeOf(settings, scope, route, originalResponses) !== 'all') return undefined
  const { components, sharedEnvelopes } = document
  const declaredResponses = responsesOf(route.schema)
  const { links } = route as { links?: NestedMap }
  const dataSchemas = unwrapResponses(compiled)

  function describe(schema: FastifySchema | undefined): FastifySchema {
    const { produces, callbacks } = (schema ?? {}) as { produces?: string[]; callbacks?: NestedMap }
    const { url, attachValidation } = route
    const context: RouteDocContext = {
      settings,
      originalResponses,
      method: [route.method].flat()[0] as string,
      url,
      produces: produces?.length ? produces : [JSON_MEDIA_TYPE],
      forceEnvelope: route.config?.envelope === true,
      validatesRequest: validatesRequest(describer.schema),
      exampleProblem: findExampleProblem(
        { url, attachValidation, schema: describer.schema },
        schemaIndexOf(scope)
      ),
      // The mark uses `oneOf` and `not`, which Swagger 2 does not have.
      marksUndeclaredCode:
        document.version !== SWAGGER_2 &&
        hasCodeField(settings) &&
        Object.values(originalResponses).some(declaredFailuresIn),
      schemaIndex: (id) => [
        ...sharedEnvelopes.lookUp(id),
        ...schemaIndexOf(scope)(id),
        ...components.lookUp(id)
      ],
      generalIdOf: (name) => components.generalIdOf(settings, name),
      declaredIdOf: (failure) => components.declaredIdOf(settings, failure),
      sharedBodyOf(key, type, outcome) {
        // A component's code is not marked as undeclared, so such a failure gets an inline schema.
        if (outcome !== 'success' && context.marksUndeclaredCode) return undefined
        const declared = declaredResponses[key]
        const body = contentOf(declared)?.[type]?.schema ?? declared
        return sharedEnvelopes.referenceFor(scope, body, outcome)
      }
    }
    const responses = mapValues(responsesOf(schema), (response, key) =>
      sharedEnvelopes.withResponseKeywords(
        scope,
        declaredResponses[key],
        fillPlaceholders(response, dataSchemas[key])
      )
    )
    const described = describeResponses(context, responses)
    const bodyOf = (key: string): EnvelopedBody | undefined =>
      envelopedBodyOf(context, responses, described.wrapped, key)
    if (links) replaceLinks(route, rewriteLinks(links, bodyOf))
    // Keys that are numbers come first and in order, so the first key is the main success.
    const successKey = callbacks && Object.keys(described.wrapped).find((key) => /^[2d]/.test(key))
    const successBody = successKey && bodyOf(successKey)

    const { response, ...otherKeys } = documentResponses(context, described, document.version)
    const declaredKeys = Object.keys({ ...originalResponses, ...responses })
    const trial = document.trialResponses.get(route) ?? {}
    return {
      ...schema,
      ...(successBody && { callbacks: rewriteCallbacks(callbacks, successBody) }),
      response: withoutTransformDefaults(response, declaredKeys, trial, document.version),
      ...otherKeys
    }
  }

  const describer = {
    schema: route.schema?.response ? { ...route.schema, response: dataSchemas } : route.schema,
    describe
  }
  return describer
}
