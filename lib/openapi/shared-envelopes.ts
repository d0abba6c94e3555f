// An `envelope()` that is shared with `addSchema` describes the default format. The document gets a
// copy that describes what the routes really send. Fastify's own schemas are never changed.
import type { FastifyInstance } from 'fastify'
import { isObject, type Outcome } from '../../schemas/declaration/template.js'
import {
  followRefs,
  type LocatedSchema,
  withPortableRefs
} from '../../schemas/json-schema/dereference.js'
import { isEnvelopeCopy } from '../../schemas/json-schema/recover-envelope.js'
import {
  createSchemaIndex,
  hasOwnBaseUri,
  resolveRef,
  type SchemaIndex
} from '../../schemas/json-schema/references.js'
import {
  anyOf,
  childrenOf,
  isNonJsonSchema,
  type JsonSchema,
  mapChildren,
  objectsIn
} from '../../schemas/json-schema/schema-tools.js'
import { rewriteCollectedSchema } from '../internals/swagger.js'
import type { Settings } from '../setup/options.js'
import {
  mediaSchemasOf,
  originalResponsesOf,
  responsesOf,
  serializerSchemasOf,
  unwrapResponses
} from '../setup/response-schemas.js'
import { wrapModeOf } from '../setup/route-plan.js'
import { settingsOf } from '../setup/scopes.js'
import { capitalize, formatTitleOf, sendSameBodies } from './components.js'
import type { ScopedRoute } from './declared-errors.js'
import { mayBeValidationStatus, outcomesOf } from './describe-responses.js'
import { type EnvelopeUse, sharedEnvelopeSchema } from './shared-envelope-schema.js'

/** One shared envelope, and the bodies that it stands for. */
interface SharedEnvelope {
  /** The uses that differ in their body. A use without an `id` gets the envelope's own name. */
  uses: Array<EnvelopeUse & { id?: string; ref: string }>
  /** Set if a route uses the schema as it is written, as a request's body or inside its data. */
  isUsedAsWritten?: boolean
  /** Set if the envelope is part of a schema that @fastify/swagger documents. */
  isDocumented?: boolean
}

/** Returns a union's branches, or else the schema itself. */
const alternativesOf = (schema: JsonSchema): JsonSchema[] =>
  schema.anyOf || schema.oneOf ? objectsIn(schema.anyOf ?? schema.oneOf) : [schema]

function envelopesIn(document: JsonSchema): JsonSchema[] {
  const all = new Set([document])
  for (const schema of all) {
    for (const child of childrenOf(schema)) all.add(child)
  }
  return [...all].filter(isEnvelopeCopy)
}

export class SharedEnvelopes {
  /** The schemas that @fastify/swagger documents in place of the shared ones, and beside them. */
  readonly schemas: Record<string, JsonSchema> = Object.create(null)
  private readonly builders = new Map<JsonSchema, (version: string) => JsonSchema>()
  /** The key is JSON, because sibling scopes may each add the same schema. */
  private readonly envelopes = new Map<string, SharedEnvelope>()
  private readonly indexes = new Map<FastifyInstance, SchemaIndex>()

  /** Finds the shared envelopes and their uses. Call it once every plugin has loaded. */
  collect(swaggerScope: FastifyInstance, routes: readonly ScopedRoute[]): void {
    const scopeByDocument = new Map<JsonSchema, FastifyInstance>()
    for (const scope of new Set([swaggerScope, ...routes.map(({ scope }) => scope)])) {
      const documents = objectsIn(Object.values(scope.getSchemas()))
      this.indexes.set(
        scope,
        createSchemaIndex(() => documents)
      )
      for (const document of documents) {
        if (!scopeByDocument.has(document)) scopeByDocument.set(document, scope)
      }
    }
    // As in @fastify/swagger, the last schema with an id wins.
    const documentsById = new Map([...scopeByDocument.keys()].map((each) => [`${each.$id}`, each]))
    const withEnvelopes = [...documentsById].filter(([, each]) => envelopesIn(each).length > 0)
    if (withEnvelopes.length === 0) return

    for (const route of routes) this.addUsesOf(route)
    for (const [id, document] of withEnvelopes) {
      const scope = scopeByDocument.get(document) as FastifyInstance
      // An envelope that no route refers to is described in the format of its scope.
      const settings = settingsOf(scope) ?? settingsOf((routes[0] as ScopedRoute).scope)
      for (const schema of envelopesIn(document)) this.envelopeOf(schema).isDocumented = true
      this.addSchema(id, (version) =>
        this.rewrite({ schema: document, base: document }, scope, settings as Settings, version)
      )
    }
    const takenIds = new Set(documentsById.keys())
    for (const envelope of this.envelopes.values()) this.addVariants(envelope, takenIds)
  }

  /** Writes the schemas for one version of OpenAPI, in the objects that @fastify/swagger holds. */
  build(version: string): void {
    for (const [schema, build] of this.builders) rewriteCollectedSchema(schema, build(version))
  }

  /** Returns the references that describe a response, if its schema refers to shared envelopes. */
  referenceFor(scope: FastifyInstance, schema: unknown, outcome: Outcome): JsonSchema | undefined {
    if (this.envelopes.size === 0 || !isObject(schema)) return undefined
    const references = alternativesOf(schema).map((branch) => {
      const target = this.targetOf(scope, branch)
      const use = target && this.findUse(target.schema, scope, outcome)
      return use && { $ref: use.id ? `${use.id}#` : branch.$ref }
    })
    return references.every(Boolean) ? anyOf(references) : undefined
  }

  /** Adds the description and headers that stand beside a `$ref`, or on the shared envelope. */
  withResponseKeywords(scope: FastifyInstance, declared: unknown, response: unknown): unknown {
    const target = this.envelopes.size > 0 && this.targetOf(scope, Object(declared))
    if (!target) return response
    const keywords: JsonSchema = { ...target.schema, ...(declared as object) }
    const description = keywords['x-response-description'] ?? keywords.description
    return {
      ...(response as object),
      ...(description !== undefined && { 'x-response-description': description }),
      ...(keywords.headers !== undefined && { headers: keywords.headers })
    }
  }

  /** A `SchemaIndex` of the schemas that the document has in place of the shared ones. */
  lookUp(id: string): JsonSchema[] {
    return objectsIn([this.schemas[id]])
  }

  private indexOf(scope: FastifyInstance): SchemaIndex {
    return this.indexes.get(scope) as SchemaIndex
  }

  private envelopeOf(schema: JsonSchema): SharedEnvelope {
    const json = JSON.stringify(schema)
    const envelope = this.envelopes.get(json) ?? { uses: [] }
    this.envelopes.set(json, envelope)
    return envelope
  }

  /** Returns the shared envelope that a schema refers to. */
  private targetOf(scope: FastifyInstance, schema: JsonSchema): LocatedSchema | undefined {
    if (typeof schema.$ref !== 'string' || schema.$ref.startsWith('#')) return undefined
    const target = followRefs({ schema, base: schema }, this.indexOf(scope))
    return isEnvelopeCopy(target.schema) ? target : undefined
  }

  private findUse(schema: JsonSchema, scope: FastifyInstance, outcome: Outcome) {
    const settings = settingsOf(scope) as Settings
    return this.envelopeOf(schema).uses.find(
      (use) => use.outcome === outcome && sendSameBodies(use.settings, settings)
    )
  }

  private addUsesOf({ route, scope }: ScopedRoute): void {
    const settings = settingsOf(scope) as Settings
    const compiled = serializerSchemasOf(route.schema, this.indexOf(scope))
    const isWrapped =
      wrapModeOf(settings, scope, route, originalResponsesOf(route, compiled)) === 'all'
    const responses = responsesOf(route.schema)
    // As a list, the `default` response is not mistaken for the keyword of that name.
    const response = Object.values(isWrapped ? unwrapResponses(compiled) : responses)
    this.markUsedAsWritten({ ...route.schema, response }, scope)
    if (!isWrapped || Object(route.schema).hide) return

    for (const [key, declared] of Object.entries(responses)) {
      const branches = objectsIn([declared, ...mediaSchemasOf(declared)]).flatMap(alternativesOf)
      for (const outcome of outcomesOf(key, Object.keys(responses))) {
        for (const branch of branches) this.addUse(scope, branch, outcome, key)
      }
    }
  }

  private addUse(scope: FastifyInstance, branch: JsonSchema, outcome: Outcome, key: string): void {
    const target = this.targetOf(scope, branch)
    if (!target) return
    let use = this.findUse(target.schema, scope, outcome)
    if (!use) {
      use = { ...this.createUse(target, scope), outcome, ref: `${branch.$ref}` }
      this.envelopeOf(target.schema).uses.push(use)
    }
    use.mayBeValidationFailure ||= mayBeValidationStatus(key)
  }

  private createUse({ schema, base }: LocatedSchema, scope: FastifyInstance): EnvelopeUse {
    const schemaIndex = this.indexOf(scope)
    const data = withPortableRefs({ schema: Object(schema.properties).data, base }, schemaIndex)
    const settings = settingsOf(scope) as Settings
    return { envelope: schema, data, schemaIndex, settings, outcome: 'success' }
  }

  /** Marks each envelope that `root` refers to or points into, even through other schemas. */
  private markUsedAsWritten(root: JsonSchema, scope: FastifyInstance): void {
    const bases = new Map([[root, root]])
    for (const [schema, outerBase] of bases) {
      if (isNonJsonSchema(schema)) continue
      const base = hasOwnBaseUri(schema) ? schema : outerBase
      for (const child of childrenOf(schema)) bases.set(child, base)
      const { $ref } = schema
      const target = typeof $ref === 'string' && resolveRef($ref, base, this.indexOf(scope))
      if (!target || !isObject(target.schema)) continue
      bases.set(target.schema, target.base)
      // The `definitions` of a shared envelope are kept, so a pointer to one needs no mark.
      const reached = `${$ref}`.includes('#/properties') ? [target.document] : []
      for (const envelope of [target.schema, ...reached].filter(isEnvelopeCopy)) {
        this.envelopeOf(envelope).isUsedAsWritten = true
      }
    }
  }

  /** Gives the envelope's own name to its first success, and a schema to each other use. */
  private addVariants(envelope: SharedEnvelope, takenIds: Set<string>): void {
    const { uses, isDocumented, isUsedAsWritten } = envelope
    const first = uses.find(({ outcome }) => outcome === 'success') ?? uses[0]
    for (const use of uses) {
      if (use === first && isDocumented && !isUsedAsWritten) continue
      const outcome = use.outcome === 'success' ? '' : capitalize(use.outcome)
      const ownName = use.ref.match(/[\w-]+(?=(?:\.json)?\W*$)/)?.[0]
      const name = `${ownName}_${formatTitleOf(use.settings)}${outcome}`
      let $id = name
      for (let number = 2; takenIds.has($id); number++) $id = `${name}_${number}`
      takenIds.add($id)
      use.id = $id
      this.addSchema($id, (version) => {
        const { definitions: _, $defs: _defs, title: _title, ...envelope } = use.envelope
        return { ...sharedEnvelopeSchema({ ...use, envelope }, version), $id }
      })
    }
  }

  private addSchema(id: string, build: (version: string) => JsonSchema): void {
    const schema = {}
    this.schemas[id] = schema
    this.builders.set(schema, build)
  }

  /** Returns a copy of a shared schema, in which each envelope describes its first use. */
  private rewrite(
    located: LocatedSchema,
    scope: FastifyInstance,
    settings: Settings,
    version: string
  ): JsonSchema {
    const { schema } = located
    const base = hasOwnBaseUri(schema) ? schema : located.base
    if (!isEnvelopeCopy(schema)) {
      return mapChildren(schema, (child) =>
        isObject(child) ? this.rewrite({ schema: child, base }, scope, settings, version) : child
      )
    }
    const { uses, isUsedAsWritten } = this.envelopeOf(schema)
    if (isUsedAsWritten) return schema
    const use = uses.find(({ id }) => !id) ?? {
      ...this.createUse({ schema, base }, scope),
      settings
    }
    return sharedEnvelopeSchema(use, version)
  }
}
