import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import Ajv from 'ajv'
import envelopePlugin from 'fastify-envelope'
import { start } from './server.js'

export const VERSIONS = ['3.0.3', '3.1.0']
export const ALL_VERSIONS = ['2.0', ...VERSIONS]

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

/** What the OpenAPI validator finds wrong, unresolved references included. */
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

/** Checks a body against what the document says of an operation's status and media type. */
export function checkerFor(document) {
  const fits = validatorFor(document)
  return (path, method, { status, headers, json }) => {
    const { responses } = document.paths[path][method.toLowerCase()]
    const key = [status, `${Math.floor(status / 100)}XX`, 'default'].find((key) => key in responses)
    const media = document.swagger ? [] : ['content', headers['content-type'].split(';')[0]]
    return fits(['paths', path, method.toLowerCase(), 'responses', key, ...media, 'schema'], json)
  }
}

/** Every example in the document, with the path of the schema that it is for. */
export function examplesIn(node, path = []) {
  if (Object(node) !== node) return []
  const { example, examples = {}, 'x-examples': named = {}, ...rest } = node
  const listed = Array.isArray(examples)
    ? examples
    : Object.values({ ...examples, ...named }).map(({ value }) => value)
  const own = [example, ...listed]
    .filter((value) => value !== undefined)
    .map((value) => [node.schema ? [...path, 'schema'] : path, value])
  return [
    ...own,
    ...Object.entries(rest).flatMap(([key, child]) => examplesIn(child, [...path, key]))
  ]
}

export function falseExamplesIn(document) {
  const fits = validatorFor(document)
  return examplesIn(document).filter(([path, value]) => !fits(path, value))
}
