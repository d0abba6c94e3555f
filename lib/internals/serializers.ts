// Reads which serializers the application has set. Fastify has setters for them, but no getters.
// If a private member disappears, these functions report a custom serializer, which only costs
// speed.

import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Serializer } from '../base/serializer.js'
import { PrivateMember, type WithSymbols } from './private-member.js'
import { contextOf } from './route-context.js'

const SCHEMA_CONTROLLER = new PrivateMember<{ isCustomSerializerCompiler?: boolean }>(
  'fastify.schemaController'
)
const OPTIONS = new PrivateMember<{ serializerOpts?: Record<string, unknown> }>('fastify.options')
const SCOPE_SERIALIZER = new PrivateMember<unknown>('fastify.replySerializerDefault')
const REPLY_SERIALIZER = new PrivateMember<Serializer | null>('fastify.reply.serializer')

/** Where a route's serializer comes from: Fastify itself, or one of these two calls. */
export type SerializerOrigin = 'fastify' | 'setSerializerCompiler' | 'setReplySerializer'

export function serializerOriginOf(request: FastifyRequest): SerializerOrigin {
  const context = contextOf(request)
  if (!context || SCOPE_SERIALIZER.read(context) !== null) return 'setReplySerializer'
  const usesDefaultCompiler =
    SCHEMA_CONTROLLER.read(request.server)?.isCustomSerializerCompiler === false &&
    context.serializerCompiler === null
  return usesDefaultCompiler ? 'fastify' : 'setSerializerCompiler'
}

/**
 * Returns the function given to `reply.serializer`: `null` if none, `undefined` if it is unknown.
 */
export const replySerializerOf = (reply: FastifyReply): Serializer | null | undefined =>
  (reply as object as WithSymbols<unknown>)[REPLY_SERIALIZER.key] === null
    ? null
    : REPLY_SERIALIZER.read(reply)

/** Whether `reply.serializer` has been called. */
export const hasReplySerializer = (reply: FastifyReply): boolean =>
  replySerializerOf(reply) !== null

/** Returns the server's `serializerOpts`, or `undefined` if they cannot be found. */
export function serializerOptionsOf(scope: FastifyInstance): Record<string, unknown> | undefined {
  const options = OPTIONS.read(scope)
  return options && (options.serializerOpts ?? {})
}

/**
 * With these options, a list that is serialized in slices gives the same JSON as the whole list.
 */
const SAFE_OPTIONS = /^(?:rounding|ajv|schema|maxDepth|compileValidators|largeArraySize)$/

/** With these options, Ajv only picks a union's branch. It changes no data and adds no keyword. */
const SAFE_AJV_OPTIONS = /^(?:logger|formats|validateFormats|allowUnionTypes|strict\w*)$/

const hasOnly = (options: unknown, safe: RegExp): boolean =>
  Object.entries(Object(options)).every(([name, value]) => safe.test(name) || value === 'default')

/** Whether slices and `fastUnions` are known to give the right JSON with these `serializerOpts`. */
export function hasSafeSerializerOptions(scope: FastifyInstance): boolean {
  const options = serializerOptionsOf(scope)
  return (
    options !== undefined &&
    hasOnly(options, SAFE_OPTIONS) &&
    hasOnly(options.ajv, SAFE_AJV_OPTIONS)
  )
}
