import type { FastifyInstance, FastifyReply } from 'fastify'
import { isObject } from '../../schemas/declaration/template.js'
import { mediaTypeOf, objectsIn } from '../../schemas/json-schema/schema-tools.js'
import type { SkipRoute } from './options.js'
import { hasPlugin } from './scopes.js'

// The signs of an answer that has a protocol of its own, which an envelope would break. A route
// overrules each of them with `envelope()` or `config: { envelope: true }`.

function takesGraphql({ schema = {} }: SkipRoute): boolean {
  const { body, querystring } = schema
  // With batching, the body is a union of one request and a list of them.
  return objectsIn([querystring, body, ...objectsIn(Object(body).anyOf)]).some(
    ({ properties }) =>
      isObject(properties) &&
      ['query', 'operationName', 'persisted'].every((name) => name in properties)
  )
}

const ROUTE_SIGNS: Record<string, (route: SkipRoute, scope: FastifyInstance) => boolean> = {
  hidden: ({ schema }) => Boolean(Object(schema).hide),
  mercurius: (route, scope) => hasPlugin(scope, 'mercurius') && takesGraphql(route),
  tsRest: ({ config }) => 'tsRestRoute' in Object(config),
  wellKnown: ({ url }) => `${url}/`.includes('/.well-known/')
}

export const isProtocolRoute = (route: SkipRoute, scope: FastifyInstance): boolean =>
  Object.values(ROUTE_SIGNS).some((hasSign) => hasSign(route, scope))

/** Whether a media type defines the whole document, as `+json` types do outside the private trees. */
export function isDocumentMediaType(header: unknown): boolean {
  const type = mediaTypeOf(header)
  return type === 'application/vnd.api+json' || /^[^/]+\/(?!(?:vnd|prs|x)\.).+\+json$/.test(type)
}

export function isAttachment(reply: FastifyReply): boolean {
  const disposition = reply.getHeader('content-disposition')
  return disposition !== undefined && /^\s*attachment/i.test(`${disposition}`)
}

/** Whether the data is the document of @fastify/swagger, or a shallow copy of it. */
export function isApiDocument(data: unknown, scope: FastifyInstance): boolean {
  if (!isObject(data) || !(data.openapi ?? data.swagger) || !data.paths) return false
  const { swagger } = scope as { swagger?: () => { paths: unknown } }
  return data.paths === swagger?.call(scope).paths
}
