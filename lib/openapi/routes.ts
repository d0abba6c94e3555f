import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import { isForeign } from '../../schemas/json-schema/schema-tools.js'
import { warnOnce } from '../setup/misuse.js'
import type { Settings } from '../setup/options.js'
import { mediaSchemasOf, responsesOf, writtenResponses } from '../setup/responses.js'
import { reachOf, routeName } from '../setup/route-plan.js'
import { type App, appOf, settingsOf } from '../setup/scopes.js'
import { componentsOf, shareComponents } from './components.js'
import { describeResponses } from './responses.js'

const DESCRIBER = Symbol.for('fastify-envelope.describer')

interface Describer {
  /** The route's schema as Fastify has it, with the data's response schemas. */
  schema: FastifySchema | undefined
  /** The same, or a transform's version of it, with the responses as the wire has them. */
  describe(schema: FastifySchema | undefined): FastifySchema
}

let hasTransform = false

export const describerOf = (route: object): Describer | undefined =>
  (route as { [DESCRIBER]?: Describer })[DESCRIBER]

export function noteTransform(): void {
  hasTransform = true
}

export function noteRoute(scope: FastifyInstance, route: RouteOptions): void {
  if (!scope.hasPlugin('@fastify/swagger')) return
  appOf(scope)?.documented.set(route, scope)
  shareComponents(scope)
}

function usesForeignSchemas({ schema = {} }: RouteOptions): boolean {
  const responses = Object.values(responsesOf(schema))
  return [...Object.values(schema), ...responses, ...responses.flatMap(mediaSchemasOf)].some(
    isForeign
  )
}

/**
 * @fastify/swagger keeps each route's options and reads their schema when the document is asked
 * for. Fastify has compiled its own by now, so the options can be given the wire's description.
 */
export function describeRoutes(app: App): void {
  const documented = [...app.documented]
  app.documented.clear()
  // A transform for Zod and its like refuses JSON Schema on any route, so all wait for `swaggerTransform`.
  const needsTransform = documented.some(([route]) => usesForeignSchemas(route))
  if (needsTransform && !hasTransform) {
    warnOnce(
      'FST_ENVELOPE_NO_TRANSFORM',
      'Some routes use schemas that are not JSON Schema. The OpenAPI document will show no envelopes until its transform is wrapped in swaggerTransform()'
    )
  }

  for (const [route, scope] of documented) {
    app.described.add(routeName(route))
    const settings = settingsOf(scope) as Settings
    const written = writtenResponses(route)
    if (reachOf(settings, route, written) !== 'all') continue
    const { format } = settings
    const find = (id: string): unknown => scope.getSchema(id)
    const context = { format, written, find, components: componentsOf(scope, format) }
    const describer: Describer = {
      schema: route.schema,
      describe: (schema) => ({
        ...schema,
        response: describeResponses(
          context,
          responsesOf(schema),
          (schema as { produces?: string[] })?.produces
        )
      })
    }
    Object.assign(route, { [DESCRIBER]: describer })
    if (needsTransform) continue
    // Most processes never serve the document, and should not pay for it at start-up.
    let described: FastifySchema | undefined
    Object.defineProperty(route, 'schema', {
      enumerable: true,
      get: () => (described ??= describer.describe(describer.schema)),
      set: (schema: FastifySchema) => {
        described = schema
      }
    })
  }
}
