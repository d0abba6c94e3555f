import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { type Holder, PrivateMember } from './private-member.js'
import { contextOf } from './route-context.js'

// Fastify has setters for its serializers, and no getter that tells whose they are. These functions
// only read. Should a member go, they answer that the serializer is the application's, which costs
// speed and nothing else; test/internals/ fails when that happens.

const CONTROLLER = new PrivateMember<{ isCustomSerializerCompiler?: boolean }>(
  'fastify.schemaController'
)
const OPTIONS = new PrivateMember<{ serializerOpts?: { largeArrayMechanism?: string } }>(
  'fastify.options'
)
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

/** Whether `largeArrayMechanism` makes a long list come out otherwise than its slices would. */
export function treatsLongListsApart(scope: FastifyInstance): boolean {
  const options = OPTIONS.of(scope)
  return !options || options.serializerOpts?.largeArrayMechanism === 'json-stringify'
}
