import type { FastifySchema } from 'fastify'
import { describerOf } from '../internals/swagger.js'
import { markSwaggerTransformUsed } from './document.js'

/**
 * Wraps the @fastify/swagger `transform` of a schema library such as Zod, so that the document
 * shows envelopes. The library converts the data schemas, and the envelopes are added afterwards.
 * You do not need this function if your routes use only JSON Schema or TypeBox.
 *
 * @example
 * app.register(swagger, { openapi: {}, transform: swaggerTransform(jsonSchemaTransform) })
 */
export function swaggerTransform<
  Input extends { schema: FastifySchema; route: object },
  Output extends { schema: FastifySchema }
>(transform: (input: Input) => Output): (input: Input) => Output {
  markSwaggerTransformUsed()
  return (input) => {
    const describer = describerOf(input.route)
    if (!describer) return transform(input)
    const output = transform({ ...input, schema: describer.schema })
    return { ...output, schema: describer.describe(output.schema ?? describer.schema) }
  }
}
