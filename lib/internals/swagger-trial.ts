// Finds out which responses the application's `transform` adds to each route. @fastify/swagger
// shows a transform's result to no other plugin, and a default such as `{ '4xx': Problem,
// ...schema.response }` leaves no trace once the plugin's own `4xx` has replaced it. So a trial
// document is built from the schemas without envelopes, and abandoned before it is cached.
import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import { type BuildDocument, DESCRIBER } from './swagger.js'
import { swaggerHooksOf } from './swagger-hooks.js'

/** @fastify/swagger copies this key from a schema to its operation, whatever the path becomes. */
const ROUTE_INDEX = 'x-envelope-route'

const HIDDEN = { schema: { hide: true } }

/** An operation's Response Objects by status key, in OpenAPI 3 or in Swagger 2. */
export type TrialResponses = Record<
  string,
  { description: string; schema?: object; content?: Record<string, { schema?: object }> }
>

interface Operation {
  /** The index is a string, because Zod's transform would drop the number 0. */
  [ROUTE_INDEX]?: string
  responses: TrialResponses
}
type Paths = Record<string, Record<string, Operation>>
type TransformInput = Partial<Record<'openapiObject' | 'swaggerObject', { paths: Paths }>>

/** Replaces some of a route's properties, which may be accessors, until the result is called. */
function replaceProperties(route: RouteOptions, values: object): () => void {
  const keys = Reflect.ownKeys(values)
  const saved = Object.getOwnPropertyDescriptors(route)
  Object.defineProperties(route, Object.getOwnPropertyDescriptors(values))
  return () => {
    for (const key of keys) Reflect.deleteProperty(route, key)
    Object.defineProperties(route, saved)
  }
}

/** Returns the paths of a trial document, or none if the document cannot be built. */
function buildPaths(scope: FastifyInstance, buildDocument: BuildDocument): Paths {
  let paths: Paths = {}
  // The transform of this last route sees every other route's operation, and ends the trial.
  const swaggerTransform = ({ openapiObject, swaggerObject }: TransformInput): never => {
    paths = Object(openapiObject ?? swaggerObject).paths
    throw new Error('The trial is over')
  }
  const config: { swaggerTransform: unknown } = { swaggerTransform }
  const hooks = swaggerHooksOf(scope)
  for (const addRoute of hooks) addRoute({ ...HIDDEN, method: 'GET', url: '/', config } as never)
  try {
    if (hooks.length > 0) buildDocument()
  } catch {
    // A transform may rely on the envelopes. Any real error is thrown again by the real document.
  }
  config.swaggerTransform = false
  return paths
}

/**
 * Returns the responses that each route has in a document built from `schemas`.
 * A route without a schema in that map is left out, and the transform is not called for it.
 */
export function responsesInTrial(
  scope: FastifyInstance,
  buildDocument: BuildDocument,
  schemas: Map<RouteOptions, FastifySchema | undefined>
): Map<RouteOptions, TrialResponses> {
  const routes = [...schemas.keys()]
  const restores = [...schemas].map(([route, schema], index) =>
    replaceProperties(
      route,
      schema
        ? {
            schema: { ...schema, [ROUTE_INDEX]: `${index}` },
            links: undefined,
            [DESCRIBER]: undefined
          }
        : { config: { swaggerTransform: () => HIDDEN } }
    )
  )
  const paths = buildPaths(scope, buildDocument)
  for (const restore of restores) restore()

  const responsesByRoute = new Map<RouteOptions, TrialResponses>()
  for (const operation of Object.values(paths).flatMap((item) => Object.values(item))) {
    const route = routes[Object(operation)[ROUTE_INDEX]]
    if (route) responsesByRoute.set(route, operation.responses)
  }
  return responsesByRoute
}
