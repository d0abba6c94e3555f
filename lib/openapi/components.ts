import type { FastifyInstance } from 'fastify'
import { EMPTY_INDEX, type SchemaIndex } from '../../schemas/json-schema/references.js'
import type { JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import type { Failure } from '../failure/failure.js'
import { rewriteCollectedSchema } from '../internals/swagger.js'
import type { Settings } from '../setup/options.js'
import { settingsOf } from '../setup/scopes.js'
import {
  declaredSchema,
  GENERAL_NAMES,
  type GeneralName,
  generalSchema,
  hasInvalidBody
} from './bodies.js'
import { toSwagger2 } from './swagger-2.js'

const capitalized = (word: string): string => word.replace(/^./, (first) => first.toUpperCase())

/** Code generators drop case and underscores from a name, so two must differ in more than those. */
const lettersOf = (id: string): string => id.replaceAll('_', '').toLowerCase()

const writesAlike = (a: Settings, b: Settings): boolean =>
  a.format === b.format && Boolean(a.detailCodes) === Boolean(b.detailCodes)

/** The general bodies and the declared errors that one document shares among its routes. */
export class Components {
  private readonly prefixes: Array<{ settings: Settings; prefix: string }> = []
  private readonly asked = new WeakMap<FastifyInstance, Set<GeneralName>>()
  private readonly declaredIds = new Map<string, Map<Failure, string>>()
  readonly declaredSchemas: Record<string, JsonSchema> = {}
  /** As Fastify stores them, by id. */
  private readonly stored = new Map<string, JsonSchema[]>()

  /**
   * Adds a general body in the scope's format. It goes into an empty child scope: @fastify/swagger
   * collects every scope's schemas, and no route has to compile against them.
   */
  share(scope: FastifyInstance, name: GeneralName): void {
    const asked = this.asked.get(scope) ?? new Set()
    if (asked.has(name)) return
    this.asked.set(scope, asked.add(name))
    const envelopeComponent = async (child: FastifyInstance): Promise<void> => {
      const settings = settingsOf(child) as Settings
      if (name === 'invalid' && !hasInvalidBody(settings)) return
      const $id = this.prefixOf(settings) + capitalized(name)
      child.addSchema({ ...generalSchema({ settings, method: 'GET', url: '/' }, name), $id })
      this.stored.set($id, [...(this.stored.get($id) ?? []), child.getSchema($id) as JsonSchema])
    }
    scope.register(envelopeComponent)
  }

  idOf(settings: Settings, name: GeneralName): string | undefined {
    const id = this.prefixOf(settings) + capitalized(name)
    return this.stored.has(id) ? id : undefined
  }

  /** Adds a declared error in the scope's format, as `EnvelopeJur_OUT_OF_CREDIT`. Another with that code gets a number. */
  addDeclared(scope: FastifyInstance, failure: Failure, schemaIndex: SchemaIndex): void {
    const settings = settingsOf(scope) as Settings
    if (this.declaredIdOf(settings, failure)) return
    const prefix = this.prefixOf(settings)
    const name = `${prefix}_${`${failure.code}`.replace(/\W/g, '_')}`
    let $id = name
    for (let number = 2; this.isTaken(prefix, $id); number++) $id = `${name}_${number}`
    let schema: JsonSchema
    try {
      schema = JSON.parse(JSON.stringify(declaredSchema(settings, failure, schemaIndex)))
    } catch {
      // That is for whoever asks for the document to hear, and no reason not to start.
      return
    }
    // @fastify/swagger finds a recursive type only where it stands on a route.
    if (JSON.stringify(schema).includes('"$id":')) return
    this.declaredSchemas[$id] = Object.assign(schema, { $id })
    this.stored.set($id, [schema])
    this.declaredIds.set(prefix, (this.declaredIds.get(prefix) ?? new Map()).set(failure, $id))
  }

  declaredIdOf(settings: Settings, failure: Failure): string | undefined {
    return this.declaredIds.get(this.prefixOf(settings))?.get(failure)
  }

  withId(id: string): JsonSchema[] {
    return this.stored.get(id) ?? []
  }

  convertToSwagger2(): void {
    for (const schema of [...this.stored.values()].flat()) {
      rewriteCollectedSchema(schema, toSwagger2(schema, EMPTY_INDEX))
    }
  }

  private isTaken(prefix: string, id: string): boolean {
    const ids = [...this.stored.keys(), ...GENERAL_NAMES.map((name) => prefix + name)]
    return ids.some((other) => lettersOf(other) === lettersOf(id))
  }

  /** `EnvelopeJurV1` for `jur-v1`, with a number where two registrations write different bodies under one name. */
  private prefixOf(settings: Settings): string {
    const known = this.prefixes.find((entry) => writesAlike(entry.settings, settings))
    if (known) return known.prefix
    const base = `Envelope${(settings.format.name.match(/[a-z\d]+/gi) ?? []).map(capitalized).join('')}`
    const prefix = this.prefixes.some((entry) => entry.prefix === base)
      ? base + this.prefixes.length
      : base
    this.prefixes.push({ settings, prefix })
    return prefix
  }
}
