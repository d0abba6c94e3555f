import type { FastifyInstance } from 'fastify'
import type { Format } from '../../schemas/declaration/template.js'
import { bodySchema } from '../../schemas/json-schema/body-schema.js'
import type { JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { type App, appOf, settingsOf } from '../setup/scopes.js'

/** The ids under which a format's general fail and error are shared. */
export type ComponentIds = Record<'fail' | 'error', string>

const namesByApp = new WeakMap<App, Map<Format, string>>()
const sharedByScope = new WeakMap<FastifyInstance, Map<Format, ComponentIds>>()

/** `EnvelopeJurV1` for `jur-v1`, with a number where two house formats have one name. */
function nameFor(app: App, format: Format): string {
  const names = namesByApp.get(app) ?? new Map<Format, string>()
  namesByApp.set(app, names)
  const words = format.name.match(/[a-z\d]+/gi) ?? []
  const base = `Envelope${words.map((word) => word.replace(/^./, (first) => first.toUpperCase())).join('')}`
  const name = names.get(format) ?? ([...names.values()].includes(base) ? base + names.size : base)
  names.set(format, name)
  return name
}

/**
 * Adds the scope's fail and error to the document's components. They go into an empty child scope:
 * @fastify/swagger collects every scope's schemas, and no route has to compile against them.
 */
export function shareComponents(scope: FastifyInstance): void {
  if (sharedByScope.has(scope)) return
  const shared = new Map<Format, ComponentIds>()
  sharedByScope.set(scope, shared)
  scope.register(async function envelopeComponents(child) {
    const { format } = settingsOf(child) as { format: Format }
    const name = nameFor(appOf(child) as App, format)
    const ids = { fail: `${name}Fail`, error: `${name}Error` }
    for (const outcome of ['fail', 'error'] as const) {
      child.addSchema({ ...(bodySchema(format, outcome) as JsonSchema), $id: ids[outcome] })
    }
    shared.set(format, ids)
  })
}

export const componentsOf = (scope: FastifyInstance, format: Format): ComponentIds | undefined =>
  sharedByScope.get(scope)?.get(format)
