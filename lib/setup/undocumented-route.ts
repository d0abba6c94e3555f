// Warns about a route that @fastify/swagger has seen, but that the plugin's `onRoute` hook missed.
import type { FastifyInstance, FastifyRequest, RouteOptions } from 'fastify'
import { pathOf } from '../base/url.js'
import { warnOnce } from '../base/warnings.js'
import { swaggerHooksOf } from '../internals/swagger-hooks.js'
import { routeName } from './route-plan.js'
import { appStateOf } from './scopes.js'

interface OpenApiDocument {
  paths: Record<string, object>
  basePath?: string
  servers?: Array<{ url: string; variables?: Record<string, { default: string }> }>
}

/** Records a route under the name that its requests have, even if a hook changes its `url`. */
export function recordSeenRoute(scope: FastifyInstance, route: RouteOptions): void {
  const { prefix, routePath } = route as RouteOptions & { prefix: string; routePath: string }
  appStateOf(scope)?.seenRoutes.add(routeName({ method: route.method, url: prefix + routePath }))
}

const fillTemplate = (template: string, valueFor: (name: string) => unknown): string =>
  template.replace(/\{([^}]+)\}\??/g, (_, name) => `${valueFor(name)}`)

const normalizePath = (path: string): string => `/${path}/`.replace(/\/+/g, '/').toLowerCase()

/** Returns the prefixes that @fastify/swagger may have removed from the paths. */
function basePathsOf({ basePath = '', servers = [] }: OpenApiDocument): string[] {
  const urls = servers.map(({ url, variables }) =>
    fillTemplate(url, (name) => Object(variables)[name].default)
  )
  return ['', basePath, ...urls.map((url) => url.replace(/^\w+:\/\/[^/]*/, ''))]
}

/**
 * Only the document shows whether @fastify/swagger describes a route. The route may have come
 * before @fastify/swagger too, or be hidden by a tag or a transform, or be a HEAD route.
 */
function isInDocument({ server, method, url, params }: FastifyRequest): boolean {
  try {
    const document = (server as unknown as { swagger(): OpenApiDocument }).swagger()
    const requested = normalizePath(decodeURIComponent(pathOf(url)))
    const basePaths = basePathsOf(document)
    return Object.entries(document.paths).some(([template, operations]) => {
      const path = fillTemplate(template, (name) => Object(params)[name])
      const isRequested = basePaths.some((base) => normalizePath(base + path) === requested)
      return isRequested && method.toLowerCase() in operations
    })
  } catch {
    // The decorator has another name, or the document cannot be built. HEAD is rarely documented.
    return method !== 'HEAD'
  }
}

export function warnIfUndocumented(request: FastifyRequest, name: string): void {
  const { server, routeOptions } = request
  if (appStateOf(server)?.seenRoutes.has(name) || swaggerHooksOf(server).length === 0) return
  if (Object(routeOptions.schema).hide || !isInDocument(request)) return
  warnOnce(
    'FST_ENVELOPE_UNDOCUMENTED_ROUTE',
    `${name} was declared before fastify-envelope had loaded. Its responses are right, but its OpenAPI description may not be: await the register call before declaring routes`
  )
}
