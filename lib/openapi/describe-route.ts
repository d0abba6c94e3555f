import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import { alwaysOkExceptions } from '../../schemas/declaration/fields-of.js'
import { isObject, REQUEST_PARTS } from '../../schemas/declaration/template.js'
import { contentOf, isNonJsonSchema, mapValues } from '../../schemas/json-schema/schema-tools.js'
import { schemaIndexOf } from '../base/schema-index.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import { type RouteDescriber, SWAGGER_2 } from '../internals/swagger.js'
import type { Settings } from '../setup/options.js'
import {
  compiledResponsesOf,
  declaredResponsesOf,
  type Responses,
  responsesOf,
  unwrapResponses
} from '../setup/response-schemas.js'
import { reachOf } from '../setup/route-plan.js'
import { settingsOf } from '../setup/scopes.js'
import { hasCodeField } from './bodies.js'
import type { Components } from './components.js'
import { describeResponses, type RouteContext } from './describe-responses.js'
import { likelyProblem } from './examples.js'
import {
  JSON_MEDIA,
  toOpenApi3,
  toSwagger2Response,
  withDefault,
  withFailuresUnder200
} from './status-entry.js'
import { toJsonSchema } from './to-json-schema.js'

/** What all routes of one document have in common. */
export interface DocumentContext {
  components: Components
  version: string
}

export const validatesRequest = (schema: FastifySchema = {}): boolean =>
  [...REQUEST_PARTS, 'query'].some((part) => part in schema)

/** fastify-zod-openapi gives `{}` for a schema, and later fills it in only at the top of a body. */
function filledIn(converted: unknown, original: unknown): unknown {
  const content = contentOf(converted)
  if (content) {
    const fill = (media: Record<string, unknown>, type: string): object => ({
      ...media,
      schema: filledIn(media.schema, contentOf(original)?.[type]?.schema)
    })
    return { ...(converted as object), content: mapValues(content, fill) }
  }
  const isBlank = isObject(converted) && !Object.keys(converted).length
  return isBlank && isNonJsonSchema(original) ? toJsonSchema(original as object) : converted
}

function wireSchema(
  schema: FastifySchema | undefined,
  context: RouteContext,
  responses: Responses,
  version: string
): FastifySchema {
  const { format } = context.settings
  const { wrapped, kept } = describeResponses(context, responses)
  const byStatus = format.alwaysOk
    ? withFailuresUnder200(wrapped, alwaysOkExceptions(format))
    : wrapped
  if (version !== SWAGGER_2)
    return {
      ...schema,
      response: {
        ...kept,
        ...mapValues(byStatus, (one) => toOpenApi3(one, context.produces, version))
      }
    }

  const types = Object.values(byStatus).flatMap(({ bodies, untouched }) =>
    Object.keys({ ...untouched, ...bodies })
  )
  const produces = [...new Set(types)]
  const response = {
    ...kept,
    ...mapValues(withDefault(byStatus), (one) => toSwagger2Response(one, context.schemaIndex))
  }
  return { ...schema, response, ...(`${produces}` !== JSON_MEDIA && { produces }) }
}

/** Returns a route's describer, or `undefined` if the plugin does not wrap the route. */
export function createDescriber(
  route: RouteOptions,
  scope: FastifyInstance,
  document: DocumentContext
): RouteDescriber | undefined {
  const settings = settingsOf(scope) as Settings
  const compiled = compiledResponsesOf(route.schema, schemaIndexOf(scope))
  const declaredResponses = declaredResponsesOf(route, compiled)
  if (reachOf(settings, scope, route, declaredResponses) !== 'all') return undefined
  const { components } = document
  const originals = unwrapResponses(compiled)

  function describe(schema: FastifySchema | undefined): FastifySchema {
    const { produces } = (schema ?? {}) as { produces?: string[] }
    const context: RouteContext = {
      settings,
      declaredResponses,
      method: [route.method].flat()[0] as string,
      url: route.url,
      produces: produces?.length ? produces : [JSON_MEDIA],
      forceEnvelope: route.config?.envelope === true,
      validates: validatesRequest(describer.schema),
      problem: likelyProblem(describer.schema ?? {}, schemaIndexOf(scope)),
      marksUndeclaredCode:
        document.version !== SWAGGER_2 &&
        hasCodeField(settings) &&
        Object.values(declaredResponses).some(declaredFailuresIn),
      schemaIndex: (id) => [...schemaIndexOf(scope)(id), ...components.lookUp(id)],
      componentId: (name) => components.generalIdOf(settings, name),
      declaredId: (failure) => components.declaredIdOf(settings, failure)
    }
    const responses = mapValues(responsesOf(schema), (response, key) =>
      filledIn(response, originals[key])
    )
    return wireSchema(schema, context, responses, document.version)
  }

  const describer = {
    schema: route.schema?.response ? { ...route.schema, response: originals } : route.schema,
    describe
  }
  return describer
}
