import compile, { type Options, type Schema } from 'fast-json-stringify'
import type { FastifyInstance } from 'fastify'
import { isForeign } from '../../schemas/json-schema/schema-tools.js'
import type { Serializer } from './slices.js'

// The route's own compiler may be for another kind of schema, so it is not used here.

/** The part of the Standard Schema interface that Zod and its like have in common. */
interface Standard {
  '~standard': { validate(data: unknown): { value?: unknown; issues?: unknown } | Promise<unknown> }
}

function byStandardSchema(schema: Standard): Serializer {
  return (data) => {
    const result = schema['~standard'].validate(data)
    if ('value' in result && !result.issues) return JSON.stringify(result.value)
    throw new TypeError("The data does not fit the declared error's schema", { cause: result })
  }
}

const serializers = new WeakMap<FastifyInstance, WeakMap<object, Serializer>>()

/** Serializes a declared error's data by its schema, which may refer to the scope's shared ones. */
export function serializeDeclared(scope: FastifyInstance, schema: object, data: unknown): string {
  const known = serializers.get(scope) ?? new WeakMap<object, Serializer>()
  let serialize = known.get(schema)
  if (!serialize) {
    serialize = isForeign(schema)
      ? byStandardSchema(schema as Standard)
      : compile(schema as Schema, { schema: scope.getSchemas() as Options['schema'] })
    serializers.set(scope, known.set(schema, serialize))
  }
  return serialize(data)
}
