import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import Ajv from 'ajv'
import envelopePlugin from 'fastify-envelope'
import { start } from './server.js'

export const VERSIONS = ['3.0.3', '3.1.0']

export function serveDocumented(t, { version = '3.1.0', transform, ...options }, routes) {
  return start(t, async (app) => {
    await app.register(swagger, { openapi: { openapi: version }, transform })
    await app.register(envelopePlugin, { format: 'rjes', ...options })
    await routes(app)
  })
}

export const documentOf = ({ app }) => JSON.parse(JSON.stringify(app.swagger()))

/** What the OpenAPI validator finds wrong, unresolved references included. */
export async function faultsOf(document) {
  return (await new Validator().validate(structuredClone(document))).errors
}

/** Checks a body against what the document says of an operation's status and media type. */
export function checkerFor(document) {
  const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(document, 'api')
  return (path, method, { status, headers, json }) => {
    const { responses } = document.paths[path][method.toLowerCase()]
    const key = [status, `${Math.floor(status / 100)}XX`, 'default'].find((key) => key in responses)
    const type = headers['content-type'].split(';')[0]
    const tokens = [
      'paths',
      path,
      method.toLowerCase(),
      'responses',
      `${key}`,
      'content',
      type,
      'schema'
    ]
    return ajv.validate(
      `api#/${tokens.map((token) => encodeURIComponent(token.replaceAll('/', '~1'))).join('/')}`,
      json
    )
  }
}
