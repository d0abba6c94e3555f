// Finds the errors that routes declare with `failures()`, and makes a component of each.
import type { FastifyInstance, RouteOptions } from 'fastify'
import { createSchemaIndex } from '../../schemas/json-schema/references.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import type { Failure } from '../failure/failure.js'
import { appendToGetSchemas } from '../internals/swagger.js'
import { originalResponsesOf } from '../setup/response-schemas.js'
import { settingsOf } from '../setup/scopes.js'
import type { Components } from './components.js'

export interface ScopedRoute {
  route: RouteOptions
  scope: FastifyInstance
}

function documentedErrorsOf(route: RouteOptions): Failure[] {
  if (Object(route.schema).hide) return []
  return Object.values(originalResponsesOf(route)).flatMap(
    (response) => declaredFailuresIn(response) ?? []
  )
}

/**
 * Lets @fastify/swagger find a component for each declared error among its scope's shared schemas.
 * It also finds the schemas in `sharedEnvelopes`, which replace those with the same id.
 * `routes` grows while plugins load. Returns a function that restores `getSchemas()`.
 */
export function exposeDeclaredErrors(
  swaggerScope: FastifyInstance,
  routes: readonly ScopedRoute[],
  components: Components,
  sharedEnvelopes: object
): () => void {
  // The application may call `getSchemas()` many times, so each call continues from the last one.
  let firstUnread = 0
  const settingsWhenRead = new Map<FastifyInstance, unknown>()

  return appendToGetSchemas(swaggerScope, (realSchemas) => {
    // If the plugin has been registered in a scope since, that scope's routes have a new format.
    if ([...settingsWhenRead].some(([scope, settings]) => settingsOf(scope) !== settings)) {
      firstUnread = 0
    }
    // Plugins may still add schemas, so these indexes last only for this call.
    const indexes = new Map([[swaggerScope, createSchemaIndex(() => Object.values(realSchemas))]])
    for (const { route, scope } of routes.slice(firstUnread)) {
      settingsWhenRead.set(scope, settingsOf(scope))
      const index = indexes.get(scope) ?? createSchemaIndex(() => Object.values(scope.getSchemas()))
      indexes.set(scope, index)
      for (const failure of documentedErrorsOf(route))
        components.addDeclaredError(scope, failure, index)
    }
    // The newest route is read again, because a later `onRoute` hook may still add errors to it.
    firstUnread = routes.length - 1
    return { ...components.declaredSchemas, ...sharedEnvelopes }
  })
}
