import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import Ajv from 'ajv'
import envelopePlugin from 'fastify-envelope'
import { start } from './server.js'

export const VERSIONS = ['3.0.3', '3.1.0']
export const ALL_VERSIONS = ['2.0', ...VERSIONS]

/** Starts an application with @fastify/swagger and the plugin. */
export function serveDocumented(
  t,
  { version = '3.1.0', transform, ...options },
  routes,
  fastifyOptions
) {
  return start(
    t,
    async (app) => {
      await app.register(swagger, {
        ...(version !== '2.0' && { openapi: { openapi: version } }),
        transform
      })
      await app.register(envelopePlugin, { format: 'rjes', ...options })
      await routes(app)
    },
    fastifyOptions
  )
}

export const documentOf = ({ app }) => JSON.parse(JSON.stringify(app.swagger()))

/** Returns the document's validation errors, including unresolved references, or `undefined`. */
export async function faultsOf(document) {
  return (await new Validator().validate(structuredClone(document))).errors
}

function validatorFor(document) {
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false }).addSchema(
    document,
    'api'
  )
  const toPointer = (tokens) =>
    tokens.map((token) => encodeURIComponent(`${token}`.replaceAll('/', '~1'))).join('/')
  return (tokens, value) => ajv.validate(`api#/${toPointer(tokens)}`, value)
}

/** Returns a function that checks a response against the schema for its status and media type. */
export function checkerFor(document) {
  const matchesSchema = validatorFor(document)
  return (path, method, { status, headers, json }) => {
    const { responses } = document.paths[path][method.toLowerCase()]
    const key = [status, `${Math.floor(status / 100)}XX`, 'default'].find((key) => key in responses)
    const media = document.swagger ? [] : ['content', headers['content-type'].split(';')[0]]
    return matchesSchema(
      ['paths', path, method.toLowerCase(), 'responses', key, ...media, 'schema'],
      json
    )
  }
}

/** Returns every example in the document, as [path of its schema, value]. */
export function examplesIn(node, path = []) {
  if (Object(node) !== node) return []
  const { example, examples = {}, 'x-examples': named = {}, ...rest } = node
  const listed = Array.isArray(examples)
    ? examples
    : Object.values({ ...examples, ...named }).map(({ value }) => value)
  const ownExamples = [example, ...listed]
    .filter((value) => value !== undefined)
    .map((value) => [node.schema ? [...path, 'schema'] : path, value])
  return [
    ...ownExamples,
    ...Object.entries(rest).flatMap(([key, child]) => examplesIn(child, [...path, key]))
  ]
}

/** Returns the examples that do not match their schemas. */
export function falseExamplesIn(document) {
  const matchesSchema = validatorFor(document)
  return examplesIn(document).filter(([path, value]) => !matchesSchema(path, value))
}
