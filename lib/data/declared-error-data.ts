import compilers from '@fastify/fast-json-stringify-compiler'
import type { FastifyInstance } from 'fastify'
import { isNonJsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { discardIfPromise } from '../base/promises.js'
import { serializerOptionsOf } from '../internals/serializers.js'
import { runStandardSchema, type StandardSchema } from '../internals/zod.js'
import type { Serializer } from './slices.js'

function byStandardSchema(schema: StandardSchema): Serializer {
  return (data) => {
    const result = runStandardSchema(schema, data)
    if (discardIfPromise(result))
      throw new TypeError("The declared error's schema is async, or threw")
    if ('value' in result && !result.issues?.length) return JSON.stringify(result.value)
    throw new TypeError("The data does not fit the declared error's schema", { cause: result })
  }
}

/** By Fastify's own compiler with the server's options. The route's may be for another kind of schema. */
function byJsonSchema(scope: FastifyInstance, schema: object): Serializer {
  const options = serializerOptionsOf(scope)
  // They may decide which branch of a union filters the data.
  if (!options) throw new TypeError("This Fastify's serializerOpts cannot be found")
  const compile = compilers.SerializerSelector()(scope.getSchemas(), options)
  return compile({ schema, method: '', url: '', httpStatus: '' })
}

const serializers = new WeakMap<FastifyInstance, WeakMap<object, Serializer>>()

/** Serializes a declared error's data by its schema, which may refer to the scope's shared ones. */
export function serializeDeclaredErrorData(
  scope: FastifyInstance,
  schema: object,
  data: unknown
): string {
  const known = serializers.get(scope) ?? new WeakMap<object, Serializer>()
  let serialize = known.get(schema)
  if (!serialize) {
    serialize = isNonJsonSchema(schema)
      ? byStandardSchema(schema as StandardSchema)
      : byJsonSchema(scope, schema)
    serializers.set(scope, known.set(schema, serialize))
  }
  return serialize(data)
}
