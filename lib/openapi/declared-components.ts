import type { FastifyInstance, RouteOptions } from 'fastify'
import { createSchemaIndex, type SchemaIndex } from '../../schemas/json-schema/references.js'
import { declaredFailuresIn } from '../failure/define-error.js'
import { declaredResponsesOf } from '../setup/response-schemas.js'
import type { Components } from './components.js'

/**
 * Has @fastify/swagger collect a component for each declared error, until the returned function is
 * called. It numbers components as it finds them, and asks its own scope last. Any schema that was
 * really added to a scope could come before one of the application's, and change that one's name.
 */
export function offerDeclaredErrors(
  owner: FastifyInstance,
  routes: Map<RouteOptions, FastifyInstance>,
  components: Components
): () => void {
  const { getSchemas } = owner
  owner.getSchemas = function (this: FastifyInstance) {
    // Child scopes inherit this function, and have schemas of their own.
    if (this !== owner) return getSchemas.call(this)
    // Plugins may still be loading, so these indexes are not kept.
    const indexes = new Map<FastifyInstance, SchemaIndex>()
    for (const [route, scope] of routes) {
      if (Object(route.schema).hide) continue
      const declared = Object.values(declaredResponsesOf(route)).flatMap(
        (response) => declaredFailuresIn(response) ?? []
      )
      const index =
        indexes.get(scope) ?? createSchemaIndex(() => Object.values(getSchemas.call(scope)))
      indexes.set(scope, index)
      for (const failure of declared) components.addDeclared(scope, failure, index)
    }
    return { ...getSchemas.call(owner), ...components.declaredSchemas }
  }
  return () => {
    owner.getSchemas = getSchemas
  }
}
