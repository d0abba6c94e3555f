import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { type Holder, PrivateMember } from './private-member.js'
import { contextOf } from './route-context.js'

// Fastify has setters for its serializers, and no getter that tells whose they are. These functions
// only read. Should a member go, they answer that the serializer is the application's, which costs
// speed and nothing else; test/internals/ fails when that happens.

const CONTROLLER = new PrivateMember<{ isCustomSerializerCompiler?: boolean }>(
  'fastify.schemaController'
)
const OPTIONS = new PrivateMember<{ serializerOpts?: Record<string, unknown> }>('fastify.options')
const SCOPE_SERIALIZER = new PrivateMember<unknown>('fastify.replySerializerDefault')
const REPLY_SERIALIZER = new PrivateMember<unknown>('fastify.reply.serializer')

/** Fastify's own, one from the application's compiler, or one function for any data. */
export type SerializerOrigin = 'fastify' | 'compiler' | 'function'

/** Where the serializer of the request's route comes from. */
export function serializerOrigin(request: FastifyRequest): SerializerOrigin {
  const context = contextOf(request)
  if (!context || SCOPE_SERIALIZER.of(context) !== null) return 'function'
  const isOwn = CONTROLLER.of(request.server)?.isCustomSerializerCompiler === false
  return isOwn && context.serializerCompiler === null ? 'fastify' : 'compiler'
}

/** Whether `reply.serializer` has been called. */
export const hasReplySerializer = (reply: FastifyReply): boolean =>
  (reply as object as Holder<unknown>)[REPLY_SERIALIZER.key] !== null &&
  REPLY_SERIALIZER.of(reply) !== null

/** The function that was given to `reply.serializer`, if any. */
export const replySerializerOf = (reply: FastifyReply): ((data: unknown) => string) | undefined =>
  (REPLY_SERIALIZER.of(reply) ?? undefined) as never

/** The `serializerOpts` of the server, or nothing if they cannot be found. */
export function serializerOptionsOf(scope: FastifyInstance): Record<string, unknown> | undefined {
  const options = OPTIONS.of(scope)
  return options && (options.serializerOpts ?? {})
}

/** The options under which a list is the sum of its slices. */
const USUAL_OPTIONS = /^(?:rounding|ajv|schema|maxDepth|compileValidators|largeArraySize)$/

/** Those under which Ajv only picks a union's branch: it changes no data, and knows no further keyword. */
const USUAL_AJV_OPTIONS = /^(?:logger|formats|validateFormats|allowUnionTypes|strict\w*)$/

const hasOnly = (options: unknown, usual: RegExp): boolean =>
  Object.entries(Object(options)).every(([name, value]) => usual.test(name) || value === 'default')

/** Whether every one of the server's `serializerOpts` is known to leave slices and `fastUnions` sound. */
export function hasUsualSerializerOptions(scope: FastifyInstance): boolean {
  const options = serializerOptionsOf(scope)
  return (
    options !== undefined &&
    hasOnly(options, USUAL_OPTIONS) &&
    hasOnly(options.ajv, USUAL_AJV_OPTIONS)
  )
}
