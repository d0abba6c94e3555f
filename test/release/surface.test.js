import { createRequire } from 'node:module'
import Fastify from 'fastify'
import * as server from 'fastify-envelope'
import * as client from 'fastify-envelope/client'
import t from 'tap'
import { FORMATS } from '../helpers/server.js'

// What has been released keeps working. Names are added to these lists, and never taken out.

const require = createRequire(import.meta.url)
const namesIn = (text) => text.trim().split(/\s+/).sort()

const SERVER_EXPORTS = namesIn(`
  default envelopePlugin envelope EnvelopeError pageLinks serverOptions swaggerTransform
  defineFormat field formatSchema defineError failures
`)
const CLIENT_EXPORTS = namesIn(
  'createClient readResponse parse unwrap ParseError ResultError defineFormat field'
)
const FIELDS = namesIn(`
  data dataAs message code numericCode codeOrStatus status statusName statusText method elapsed
  issuedAt resolvedAt timestamp sqlTimestamp requestId path links details unchecked fromRequest
  fromReply errorType title link paging detail
`)
const MODIFIERS = namesIn('optional or asString lenient alsoAt volatile lookup')
const OPTIONS = {
  format: 'jsend',
  mode: 'declared',
  skip: ['/health'],
  exposeErrors: true,
  mapError: () => undefined,
  translate: (message) => message,
  serverTiming: true,
  etag: true,
  challenge: 'Basic',
  validationStatus: 422,
  detailCodes: true,
  linkBase: '/api',
  wrapText: true,
  replyMethods: true,
  fastUnions: true
}

const register = (...all) =>
  all.reduce((app, options) => app.register(server.default, options), Fastify()).ready()

t.test('exports, through import and require', async (t) => {
  const keysOf = (module) => Object.keys(module).sort()
  t.strictSame(keysOf(server), SERVER_EXPORTS)
  t.strictSame(keysOf(require('fastify-envelope')), SERVER_EXPORTS)
  t.strictSame(keysOf(client), CLIENT_EXPORTS)
  t.strictSame(keysOf(require('fastify-envelope/client')), CLIENT_EXPORTS)
  t.strictSame(keysOf(server.field), FIELDS)
  t.strictSame(keysOf(server.field.message), [...MODIFIERS, '~field'])
  for (const name of FORMATS) t.equal(require(`fastify-envelope/schemas/${name}.json`).title, name)
})

t.test('options', async (t) => {
  await t.resolves(register(OPTIONS))
  const refusal = await register({ unknown: true }).catch((error) => error)
  t.strictSame(refusal.message.split('The options are ')[1].split(', '), Object.keys(OPTIONS))
  t.strictSame(Object.keys(server.serverOptions(OPTIONS)), [
    'frameworkErrors',
    'clientErrorHandler'
  ])
})

t.test('decorators, and the name that other plugins depend on', async (t) => {
  const app = await register({})
  for (const name of ['success', 'fail', 'error']) t.ok(app.hasReplyDecorator(name), name)
  t.ok(app.hasPlugin('fastify-envelope'))
})

t.test('error codes', async (t) => {
  const causes = {
    FST_ENVELOPE_BAD_OPTION: () => register({ etag: 1 }),
    FST_ENVELOPE_UNKNOWN_OPTION: () => register({ unknown: true }),
    FST_ENVELOPE_REGISTERED_TWICE: () => register({}, {}),
    FST_ENVELOPE_BAD_STATUS: () => new server.EnvelopeError(200, 'No'),
    FST_ENVELOPE_BAD_ARGUMENT: () => new server.EnvelopeError(400),
    FST_ENVELOPE_BAD_FORMAT: () => server.defineFormat({}),
    FST_ENVELOPE_DUPLICATE_CODE: () =>
      server.failures(
        ...[1, 1].map((code) => server.defineError({ status: 400, code, message: '' }))
      ),
    FST_ENVELOPE_BAD_SCHEMA: () => server.envelope()
  }
  for (const [code, cause] of Object.entries(causes)) await t.rejects(async () => cause(), { code })
})
