import type { FastifyInstance, FastifySchema, RouteOptions } from 'fastify'
import { isNonJsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { warnOnce } from '../base/warnings.js'
import { mediaSchemasOf, responsesOf } from '../setup/response-schemas.js'
import { routeName } from '../setup/route-plan.js'
import { appStateOf, scopeChainOf } from '../setup/scopes.js'
import { Components } from './components.js'
import { offerDeclaredErrors } from './declared-components.js'
import { attachDescriber, type Dialect, validatesRequest } from './describe-route.js'

const DOCUMENT = Symbol.for('fastify-envelope.document')

type Swagger = (options?: object) => unknown
type Owner = Pick<FastifyInstance, 'addHook' | 'decorate'> & {
  swagger?: Swagger
  [DOCUMENT]?: ApiDocument
}

let hasTransform = false

export function noteTransform(): void {
  hasTransform = true
}

function usesForeignSchemas({ schema = {} }: RouteOptions): boolean {
  const responses = Object.values(responsesOf(schema))
  return [...Object.values(schema), ...responses, ...responses.flatMap(mediaSchemasOf)].some(
    isNonJsonSchema
  )
}

/** @fastify/swagger tells its version only to a transform. This one stops it there, before it caches anything. */
function asksForSwagger2(swagger: Swagger, routes: RouteOptions[]): boolean {
  const stop = new Error('The version is known')
  let isSwagger2 = false
  const swaggerTransform = (input: object): never => {
    isSwagger2 = 'swaggerObject' in input
    throw stop
  }
  const configs = routes.map(({ config }) => config)
  for (const route of routes) route.config = { swaggerTransform } as RouteOptions['config']
  try {
    swagger()
  } catch (error) {
    if (error !== stop) throw error
  } finally {
    for (const [index, route] of routes.entries()) route.config = configs[index]
  }
  return isSwagger2
}

/** The routes of one registration of @fastify/swagger. */
class ApiDocument implements Dialect {
  readonly components = new Components()
  isSwagger2 = false
  private readonly routes = new Map<RouteOptions, FastifyInstance>()
  private isDescribed = false
  private readonly endOffer: () => void

  constructor(owner: Owner) {
    this.endOffer = offerDeclaredErrors(owner as FastifyInstance, this.routes, this.components)
    owner.addHook('onReady', (done) => {
      this.describeRoutes()
      done()
    })
    const { swagger } = owner
    if (!swagger) return
    // The document may be asked for in an `onReady` hook that runs before that one.
    let isPrepared = false
    owner.swagger = (options) => {
      if (!isPrepared) {
        this.isSwagger2 = asksForSwagger2(swagger, [...this.routes.keys()])
        if (this.isSwagger2) this.components.convertToSwagger2()
        this.describeRoutes()
        isPrepared = true
      }
      return swagger.call(owner, options)
    }
  }

  add(route: RouteOptions, scope: FastifyInstance): void {
    this.routes.set(route, scope)
    this.components.share(scope, 'fail')
    this.components.share(scope, 'error')
    if (validatesRequest(route.schema)) this.components.share(scope, 'invalid')
  }

  /**
   * @fastify/swagger keeps each route's options and reads their schema when the document is asked
   * for. Fastify has compiled its own by now, so the options can be given the wire's description.
   */
  private describeRoutes(): void {
    if (this.isDescribed) return
    this.isDescribed = true
    this.endOffer()
    // A transform for Zod and its like refuses JSON Schema on any route, so all wait for `swaggerTransform`.
    const needsTransform = [...this.routes.keys()].some(usesForeignSchemas)
    if (needsTransform && !hasTransform) {
      warnOnce(
        'FST_ENVELOPE_NO_TRANSFORM',
        'Some routes use schemas that are not JSON Schema. The OpenAPI document will show no envelopes until its transform is wrapped in swaggerTransform()'
      )
    }
    for (const [route, scope] of this.routes) {
      appStateOf(scope)?.documentedRoutes.add(routeName(route))
      const describer = attachDescriber(route, scope, this)
      if (!describer || needsTransform) continue
      // Most processes never serve the document, and should not pay for it at start-up.
      let described: { schema: FastifySchema; isSwagger2: boolean } | undefined
      Object.defineProperty(route, 'schema', {
        enumerable: true,
        get: () => {
          const { isSwagger2 } = this
          if (described?.isSwagger2 !== isSwagger2)
            described = { schema: describer.describe(describer.schema), isSwagger2 }
          return described.schema
        },
        set: (schema: FastifySchema) => {
          described = { schema, isSwagger2: this.isSwagger2 }
        }
      })
    }
  }
}

export function registerRoute(scope: FastifyInstance, route: RouteOptions): void {
  if (!scope.hasPlugin('@fastify/swagger')) return
  const lineage = scopeChainOf(scope) as Owner[]
  // Its decorator may have another name, and then the document is taken to be OpenAPI 3.
  const owner =
    lineage.find((outer) => Object.hasOwn(outer, 'swagger')) ?? (lineage.at(-1) as Owner)
  if (!Object.hasOwn(owner, DOCUMENT)) owner.decorate(DOCUMENT, new ApiDocument(owner))
  owner[DOCUMENT]?.add(route, scope)
}
