import type { FastifyInstance } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import type { Settings } from './options.js'

// Registered, so that two copies of the package in one application still wrap only once.
export const SETTINGS = Symbol.for('fastify-envelope.scope')
export const APP_STATE = Symbol.for('fastify-envelope.app')

/** What all registrations in one application share. */
export interface AppState {
  /** Scopes with a route prefix. Once ready: those with a registration of their own, longest first. */
  prefixed: FastifyInstance[]
  /** The first registration in a scope with no prefix. */
  unprefixed?: FastifyInstance
  /** The method and URL of each route that both the plugin and @fastify/swagger have seen. */
  documentedRoutes: Set<string>
  /** Whether the hook that `alwaysOk` needs has been added. */
  hasOnResponse?: boolean
  /** The streamed lists that are under way. */
  streams: Set<{ close(): void }>
  isClosing?: boolean
}

type Decorated = FastifyInstance & { [SETTINGS]?: Settings; [APP_STATE]?: AppState }

/** The settings of the nearest registration. */
export const settingsOf = (instance: FastifyInstance): Settings | undefined =>
  (instance as Decorated)[SETTINGS]

export const appStateOf = (instance: FastifyInstance): AppState | undefined =>
  (instance as Decorated)[APP_STATE]

/** The instance and the scopes around it, which it inherits from, outermost last. */
export function scopeChainOf(instance: FastifyInstance): FastifyInstance[] {
  const parent: unknown = Object.getPrototypeOf(instance)
  return isObject(parent) && 'addHook' in parent
    ? [instance, ...scopeChainOf(parent as unknown as FastifyInstance)]
    : [instance]
}

/** `hasPlugin` alone can miss what an outer scope registered later, whose hooks still apply. */
export const hasPlugin = (instance: FastifyInstance, name: string): boolean =>
  scopeChainOf(instance).some((scope) => scope.hasPlugin(name))

const segmentsOf = (path: string): string[] => path.split('/').filter(Boolean)

export function rankPrefixes(app: AppState, root: FastifyInstance): void {
  app.prefixed = app.prefixed
    .filter((scope) => settingsOf(scope) !== settingsOf(root))
    .sort(
      (a, b) =>
        segmentsOf(b.prefix).length - segmentsOf(a.prefix).length ||
        scopeChainOf(a).length - scopeChainOf(b).length
    )
}

/** The scope with the longest prefix that holds the path. A parameter matches any segment. */
export function scopeAt(instance: FastifyInstance, path: string): FastifyInstance | undefined {
  const prefixed = appStateOf(instance)?.prefixed
  if (!prefixed?.length) return undefined
  const asked = segmentsOf(path)
  return prefixed.find(({ prefix }) =>
    segmentsOf(prefix).every(
      (segment, index) =>
        index < asked.length && (segment === asked[index] || segment.includes(':'))
    )
  )
}

/**
 * The scope whose format an unknown path takes. `fastify start` loads an application into a child
 * with no prefix, so such a child stands in for a root that has no registration.
 */
export function notFoundScope(server: FastifyInstance, path: string): FastifyInstance {
  const standIn = settingsOf(server) || server.prefix ? undefined : appStateOf(server)?.unprefixed
  return scopeAt(server, path) ?? standIn ?? server
}
