import type { FastifyInstance, RouteOptions } from 'fastify'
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
  owner.getSchemas = () => {
    for (const [route, scope] of routes) {
      if (Object(route.schema).hide) continue
      const declared = Object.values(declaredResponsesOf(route)).flatMap(
        (response) => declaredFailuresIn(response) ?? []
      )
      for (const failure of declared) components.addDeclared(scope, failure)
    }
    return { ...getSchemas.call(owner), ...components.declaredSchemas }
  }
  return () => {
    owner.getSchemas = getSchemas
  }
}
