import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import envelopePlugin, { envelope } from 'fastify-envelope'
import t from 'tap'
import { watchWarnings } from '../helpers/server.js'

const runInChild = (source) =>
  promisify(execFile)(process.execPath, ['--input-type=module', '--eval', source])

const handler = async () => ({})
const both = async (app, options) => {
  await app.register(swagger, { openapi: {}, ...options })
  await app.register(envelopePlugin)
}
const underPrefix = (prefix, options) => async (app) => {
  await both(app)
  await app.register(async (scope) => scope.get('/', options, handler), { prefix })
}
/** Declares routes that @fastify/swagger sees and the plugin misses. */
const between = (declare, options) => async (app) => {
  await app.register(swagger, { openapi: {}, ...options })
  declare(app)
  await app.register(envelopePlugin)
}

/** Each case builds an application, and lists the requests that it gets. */
const QUIET = {
  'both slashes': [underPrefix('/a', {}), 'GET /a', 'GET /a/', 'HEAD /a', 'HEAD /a/'],
  'a prefix with a slash': [underPrefix('/a/', {}), 'GET /a/', 'HEAD /a/'],
  slash: [underPrefix('/a', { prefixTrailingSlash: 'slash' }), 'GET /a/', 'HEAD /a/'],
  'no-slash': [underPrefix('/a', { prefixTrailingSlash: 'no-slash' }), 'GET /a', 'HEAD /a'],
  'several methods and a constraint': [
    async (app) => {
      await both(app)
      app.route({ method: ['GET', 'PUT'], url: '/a', handler, constraints: { host: /.*/ } })
    },
    'PUT /a',
    'HEAD /a'
  ],
  'a later hook changes the URL and the config': [
    async (app) => {
      await both(app)
      app.addHook('onRoute', (route) => {
        Object.assign(route, { url: `/v1${route.url}`, config: {} })
      })
      app.get('/a', handler)
    },
    'GET /v1/a'
  ],
  'a route before Swagger': [
    async (app) => {
      await app.register(envelopePlugin)
      app.get('/a', handler)
      await app.register(swagger, { openapi: {} })
    },
    'GET /a'
  ],
  'a route before both plugins': [
    async (app) => {
      app.get('/a', handler)
      await both(app)
      app.get('/:name', handler)
    },
    'GET /a'
  ],
  'Swagger in a sibling scope': [
    async (app) => {
      await app.register(async (scope) => scope.register(swagger))
      app.get('/a', handler)
      await app.register(envelopePlugin)
    },
    'GET /a'
  ],
  'missed routes that are not documented': [
    between((app) => {
      app.get('/a', { schema: { hide: true, response: { 200: envelope({}) } } }, handler)
      app.get('/b', { schema: { tags: ['X-HIDDEN'] } }, handler)
      app.get('/c', handler)
    }),
    'GET /a',
    'GET /b',
    'HEAD /c'
  ],
  'HEAD with a renamed decorator': [
    between((app) => app.get('/a', handler), { decorator: 'docs' }),
    'HEAD /a'
  ]
}

for (const [name, [build, ...requests]] of Object.entries(QUIET)) {
  t.test(`no warning: ${name}`, async (t) => {
    const warnings = watchWarnings(t)
    const app = Fastify()
    await build(app)
    for (const request of requests) {
      const [method, url] = request.split(' ')
      t.equal((await app.inject({ method, url })).statusCode, 200, request)
    }
    t.strictSame(warnings, [])
  })
}

const DOCUMENTS = {
  'OpenAPI 3': { openapi: {} },
  'a server with a base path': {
    openapi: { servers: [{ url: 'https://example.com/{v}', variables: { v: { default: 'v1' } } }] }
  },
  'Swagger 2 with a base path': { swagger: { basePath: '/v1' } },
  'a renamed decorator': { decorator: 'docs' }
}

// The warning comes once in a process, so each case has its own.
for (const [name, options] of Object.entries(DOCUMENTS)) {
  t.test(`the warning names the route that is described wrongly: ${name}`, async (t) => {
    const { stdout } = await runInChild(`
      import swagger from '@fastify/swagger'
      import Fastify from 'fastify'
      import envelopePlugin from 'fastify-envelope'
      process.emitWarning = (message) => console.log(message.split(' was ')[0])
      const app = Fastify()
      await app.register(swagger, ${JSON.stringify(options)})
      app.get('/v1/missed/:id', async () => ({}))
      await app.register(envelopePlugin)
      app.register(async (scope) => scope.get('/', async () => ({})), { prefix: '/books' })
      await app.inject('/books')
      await app.inject({ method: 'HEAD', url: '/v1/missed/1' })
      await app.inject('/v1/missed/a%20b?x=1')`)
    t.equal(stdout, 'GET /v1/missed/:id\n')
  })
}
