import { createRequire } from 'node:module'
import Fastify from 'fastify'
import * as server from 'fastify-envelope'
import * as client from 'fastify-envelope/client'
import t from 'tap'
import { FORMATS } from '../helpers/server.js'
import { RELEASES } from './releases.js'

const require = createRequire(import.meta.url)
const released = (kind) =>
  Object.values(RELEASES)
    .flatMap((release) => release[kind]?.trim().split(/\s+/) ?? [])
    .sort()

const OPTIONS = Object.assign({}, ...Object.values(RELEASES).map(({ options }) => options))

const register = (...all) =>
  all.reduce((app, options) => app.register(server.default, options), Fastify()).ready()

t.test('exports, through import and require', async (t) => {
  const keysOf = (module) => Object.keys(module).sort()
  t.strictSame(keysOf(server), released('server'))
  t.strictSame(keysOf(require('fastify-envelope')), released('server'))
  t.strictSame(keysOf(client), released('client'))
  t.strictSame(keysOf(require('fastify-envelope/client')), released('client'))
  const api = client.createClient({ baseUrl: 'http://localhost' })
  t.strictSame(keysOf(api), released('clientMethods'))
  t.strictSame(keysOf(server.field), released('fields'))
  t.strictSame(keysOf(server.field.message), [...released('modifiers'), '~field'])
  t.strictSame(keysOf(server.field.paging), released('pagingFacts'))
  t.strictSame(keysOf(server.field.detail), released('detailFacts'))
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
