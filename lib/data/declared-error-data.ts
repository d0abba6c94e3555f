// Serializes the data of an error from `defineError` with that error's own schema.

import compilers from '@fastify/fast-json-stringify-compiler'
import type { FastifyInstance } from 'fastify'
import { isNonJsonSchema } from '../../schemas/json-schema/schema-tools.js'
import { discardIfPromise } from '../base/promises.js'
import type { Serializer } from '../base/serializer.js'
import { serializerOptionsOf } from '../internals/serializers.js'
import {
  encodeWithZod,
  runStandardSchema,
  type SchemaResult,
  type StandardSchema
} from '../internals/zod.js'

const isValid = (result: SchemaResult): boolean => 'value' in result && !result.issues?.length

/** Returns `undefined` if the schema cannot encode the value, as with a one-way `transform`. */
function tryToEncode(schema: StandardSchema, value: unknown): SchemaResult | undefined {
  try {
    const result = encodeWithZod(schema, value)
    return result && !discardIfPromise(result) && isValid(result) ? result : undefined
  } catch {
    return undefined
  }
}

function parse(schema: StandardSchema, data: unknown): SchemaResult {
  const result = runStandardSchema(schema, data)
  if (discardIfPromise(result)) {
    throw new TypeError('The data schema of a declared error must not be async, and must not throw')
  }
  if (isValid(result)) return result
  throw new TypeError("The data does not match the declared error's schema", { cause: result })
}

/**
 * Creates a serializer from a Standard Schema, such as Zod's, which also filters the data. The data
 * is encoded, as fastify-type-provider-zod does with a success. Data that is in the schema's input
 * form, or that relies on a default, is parsed first.
 */
function compileStandardSchema(schema: StandardSchema): Serializer {
  return (data) => {
    const encoded = tryToEncode(schema, data)
    if (encoded) return JSON.stringify(encoded.value)
    const parsed = parse(schema, data)
    return JSON.stringify((tryToEncode(schema, parsed.value) ?? parsed).value)
  }
}

/**
 * Compiles a JSON Schema with Fastify's default compiler and the server's `serializerOpts`.
 * The route's compiler is not used, because it may expect another kind of schema, such as Zod's.
 */
function compileJsonSchema(scope: FastifyInstance, schema: object): Serializer {
  const options = serializerOptionsOf(scope)
  // Compiling without the options is unsafe: they can change which union branch filters the data.
  if (!options) throw new TypeError("This Fastify's serializerOpts cannot be found")
  const compile = compilers.SerializerSelector()(scope.getSchemas(), options)
  return compile({ schema, method: '', url: '', httpStatus: '' })
}

const serializersByScope = new WeakMap<FastifyInstance, WeakMap<object, Serializer>>()

/** Serializes a declared error's data. The schema may refer to the scope's shared schemas. */
export function serializeDeclaredErrorData(
  scope: FastifyInstance,
  schema: object,
  data: unknown
): string {
  const serializers = serializersByScope.get(scope) ?? new WeakMap<object, Serializer>()
  let serialize = serializers.get(schema)
  if (!serialize) {
    serialize = isNonJsonSchema(schema)
      ? compileStandardSchema(schema as StandardSchema)
      : compileJsonSchema(scope, schema)
    serializersByScope.set(scope, serializers.set(schema, serialize))
  }
  return serialize(data)
}
