import type { FastifyInstance } from 'fastify'
import { EMPTY_INDEX, type SchemaIndex } from '../../schemas/json-schema/references.js'
import type { JsonSchema } from '../../schemas/json-schema/schema-tools.js'
import type { Failure } from '../failure/failure.js'
import { rewriteCollectedSchema } from '../internals/swagger.js'
import type { Settings } from '../setup/options.js'
import { settingsOf } from '../setup/scopes.js'
import {
  declaredErrorSchema,
  GENERAL_NAMES,
  type GeneralName,
  generalSchema,
  hasValidationBody
} from './failure-bodies.js'
import { toSwagger2 } from './swagger-2.js'

/** The components of all registrations of the plugin that send the same bodies. */
interface ComponentGroup {
  settings: Settings
  /** The start of every id in the group, such as `EnvelopeJur`. */
  prefix: string
  /** The id of each declared error, or `undefined` for an error that cannot be a component. */
  declaredIds: Map<Failure, string | undefined>
  /** For each normalized name, the number at which the search for a free id continues. */
  nextNumbers: Map<string, number>
}

export const capitalize = (word: string): string =>
  word.replace(/^./, (first) => first.toUpperCase())

/** Code generators ignore case and underscores in a name, so ids are compared without them. */
const normalizeId = (id: string): string => id.replaceAll('_', '').toLowerCase()

/** Returns the format's name as a part of an id, such as `JurV1` for `jur-v1`. */
export const formatTitleOf = ({ format }: Settings): string =>
  (format.name.match(/[a-z\d]+/gi) ?? []).map(capitalize).join('')

export const sendSameBodies = (a: Settings, b: Settings): boolean =>
  a.format === b.format && Boolean(a.detailCodes) === Boolean(b.detailCodes)

/** Returns a declared error's schema as plain JSON, or `undefined` if it cannot be a component. */
function toComponentSchema(
  settings: Settings,
  failure: Failure,
  schemaIndex: SchemaIndex
): JsonSchema | undefined {
  try {
    const json = JSON.stringify(declaredErrorSchema(settings, failure, schemaIndex))
    // @fastify/swagger resolves a nested `$id`, as in a recursive type, only in a route's schema.
    return json.includes('"$id":') ? undefined : JSON.parse(json)
  } catch {
    // The server should still start. The error is thrown again when the document is built.
    return undefined
  }
}

/** The schemas that the routes of one document share: general failures and declared errors. */
export class Components {
  /** The declared errors' schemas, by id. */
  readonly declaredSchemas: Record<string, JsonSchema> = {}
  private readonly groups: ComponentGroup[] = []
  private readonly generalNamesByScope = new WeakMap<FastifyInstance, Set<GeneralName>>()
  /**
   * The objects that @fastify/swagger collects. Each scope has its own copy of a general failure.
   */
  private readonly copiesById = new Map<string, JsonSchema[]>()
  private readonly normalizedIds = new Set<string>()

  /**
   * Adds a general failure in the scope's format. The schema goes into an empty child scope, where
   * @fastify/swagger finds it but no route's validator or serializer has to compile it.
   */
  addGeneral(scope: FastifyInstance, name: GeneralName): void {
    const added = this.generalNamesByScope.get(scope) ?? new Set()
    if (added.has(name)) return
    this.generalNamesByScope.set(scope, added.add(name))
    const envelopeComponent = async (child: FastifyInstance): Promise<void> => {
      const settings = settingsOf(child) as Settings
      if (name === 'invalid' && !hasValidationBody(settings)) return
      const $id = this.groupOf(settings).prefix + capitalize(name)
      child.addSchema({ ...generalSchema({ settings, method: 'GET', url: '/' }, name), $id })
      this.store($id, child.getSchema($id) as JsonSchema)
    }
    scope.register(envelopeComponent)
  }

  generalIdOf(settings: Settings, name: GeneralName): string | undefined {
    const id = this.groupOf(settings).prefix + capitalize(name)
    return this.copiesById.has(id) ? id : undefined
  }

  /** Adds a declared error in the scope's format, under an id such as `EnvelopeJur_NO_CREDIT`. */
  addDeclaredError(scope: FastifyInstance, failure: Failure, schemaIndex: SchemaIndex): void {
    const settings = settingsOf(scope) as Settings
    const group = this.groupOf(settings)
    if (group.declaredIds.has(failure)) return
    const schema = toComponentSchema(settings, failure, schemaIndex)
    if (!schema) {
      group.declaredIds.set(failure, undefined)
      return
    }
    const $id = this.chooseDeclaredId(group, failure)
    group.declaredIds.set(failure, $id)
    this.declaredSchemas[$id] = Object.assign(schema, { $id })
    this.store($id, schema)
  }

  declaredIdOf(settings: Settings, failure: Failure): string | undefined {
    return this.groupOf(settings).declaredIds.get(failure)
  }

  /** A `SchemaIndex` of the components. All copies of a component are equal, so one is enough. */
  lookUp(id: string): JsonSchema[] {
    return this.copiesById.get(id)?.slice(0, 1) ?? []
  }

  convertToSwagger2(): void {
    for (const schema of [...this.copiesById.values()].flat()) {
      rewriteCollectedSchema(schema, toSwagger2(schema, EMPTY_INDEX))
    }
  }

  private store(id: string, schema: JsonSchema): void {
    const copies = this.copiesById.get(id) ?? []
    copies.push(schema)
    this.copiesById.set(id, copies)
    this.normalizedIds.add(normalizeId(id))
  }

  /** Returns the first free id of `<prefix>_<code>`, `<prefix>_<code>_2`, and so on. */
  private chooseDeclaredId({ prefix, nextNumbers }: ComponentGroup, { code }: Failure): string {
    // The ids of the general failures are reserved, as they may be added later.
    const reserved = GENERAL_NAMES.map((general) => normalizeId(prefix + general))
    const isTaken = (id: string): boolean =>
      this.normalizedIds.has(normalizeId(id)) || reserved.includes(normalizeId(id))
    const name = `${prefix}_${`${code}`.replace(/\W/g, '_')}`
    const withNumber = (number: number): string => (number === 1 ? name : `${name}_${number}`)

    // Starting from 1 every time would be quadratic when many errors have the same code.
    let number = nextNumbers.get(normalizeId(name)) ?? 1
    while (isTaken(withNumber(number))) number++
    nextNumbers.set(normalizeId(name), number + 1)
    return withNumber(number)
  }

  /** Finds or creates the group of a registration. The prefix for `jur-v1` is `EnvelopeJurV1`. */
  private groupOf(settings: Settings): ComponentGroup {
    const existing = this.groups.find((group) => sendSameBodies(group.settings, settings))
    if (existing) return existing
    const name = `Envelope${formatTitleOf(settings)}`
    // Two registrations may send different bodies under the same format name.
    const isTaken = this.groups.some((group) => group.prefix === name)
    const prefix = isTaken ? name + this.groups.length : name
    const group = { settings, prefix, declaredIds: new Map(), nextNumbers: new Map() }
    this.groups.push(group)
    return group
  }
}
