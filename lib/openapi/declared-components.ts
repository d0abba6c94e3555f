import type { FastifyInstance, RouteOptions } from 'fastify'
import { createSchemaIndex } from '../../schemas/json-schema/references.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import { appendToGetSchemas } from '../internals/swagger.js'
import { declaredResponsesOf } from '../setup/response-schemas.js'
import type { Components } from './components.js'

/**
 * Lets @fastify/swagger find a component for each declared error among its scope's shared schemas.
 * Returns a function that undoes this.
 */
export function exposeDeclaredErrors(
  swaggerScope: FastifyInstance,
  routes: Map<RouteOptions, FastifyInstance>,
  components: Components
): () => void {
  return appendToGetSchemas(swaggerScope, (realSchemas) => {
    // Plugins may still be loading, so this index is not kept.
    const index = createSchemaIndex(() => Object.values(realSchemas))
    for (const [route, scope] of routes) {
      if (Object(route.schema).hide) continue
      const declared = Object.values(declaredResponsesOf(route)).flatMap(
        (response) => declaredFailuresIn(response) ?? []
      )
      for (const failure of declared) components.addDeclared(scope, failure, index)
    }
    return components.declaredSchemas
  })
}
