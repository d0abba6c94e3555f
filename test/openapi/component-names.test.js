import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import envelopePlugin, { defineError, failures } from 'fastify-envelope'
import t from 'tap'
import { responds } from '../helpers/server.js'

const handler = async () => 1
const range = (count) => Array.from({ length: count }, (_, index) => index)
const declare = (code, data) => defineError({ status: 404, code, message: 'Missing', data })

/** Creates an application whose document names each component by its `$id`. */
async function createApp(t) {
  const app = Fastify()
  t.teardown(() => app.close())
  await app.register(swagger, {
    openapi: {},
    refResolver: { buildLocalReference: ({ $id }) => $id }
  })
  await app.register(envelopePlugin)
  return app
}

function addRoutes(app, codes) {
  for (const [index, code] of codes.entries()) {
    app.get(`/${index}`, responds(failures(declare(code))), handler)
  }
}

async function declaredNamesIn(app) {
  await app.ready()
  return Object.keys(app.swagger().components.schemas).filter((name) => name.includes('_'))
}

/** Spells one word in a different mix of upper case, lower case and underscores for each index. */
const spelling = (index) =>
  [...'notfound']
    .map((letter, bit) => ((index >> bit) & 1 ? `_${letter.toUpperCase()}` : letter))
    .join('')

const CODES = {
  'one code': () => 'NOT_FOUND',
  'distinct codes': (index) => `E${index}X`,
  'codes that differ only in case and underscores': spelling
}

for (const [name, codeAt] of Object.entries(CODES)) {
  t.test(`many errors with ${name} are numbered in order`, async (t) => {
    const app = await createApp(t)
    const codes = range(40).map(codeAt)
    addRoutes(app, codes)
    const suffixAt = (index) => (index === 0 || name === 'distinct codes' ? '' : `_${index + 1}`)
    t.strictSame(
      await declaredNamesIn(app),
      codes.map((code, index) => `EnvelopeJur_${code}${suffixAt(index)}`)
    )
  })

  t.test(`naming errors with ${name} takes linear work`, async (t) => {
    // Names are compared without case, so every comparison lower-cases a name.
    async function countComparisons(errorCount) {
      const app = await createApp(t)
      addRoutes(app, range(errorCount).map(codeAt))
      const { toLowerCase } = String.prototype
      let count = 0
      String.prototype.toLowerCase = function () {
        if (this.startsWith('EnvelopeJur')) count++
        return toLowerCase.call(this)
      }
      try {
        await app.ready()
      } finally {
        String.prototype.toLowerCase = toLowerCase
      }
      return count
    }
    const [small, large] = [await countComparisons(20), await countComparisons(80)]
    t.ok(small >= 20, 'the comparisons were counted')
    t.ok(large < 5 * small, `${small} comparisons for 20 errors, and ${large} for 80`)
  })
}

t.test('a number is skipped if another code has taken that name', async (t) => {
  const app = await createApp(t)
  addRoutes(app, ['A', 'A_3', 'A', 'A', 'A2', 'a', 'fail', 'fail'])
  t.strictSame(
    await declaredNamesIn(app),
    ['A', 'A_3', 'A_2', 'A_4', 'A2_2', 'a_5', 'fail_2', 'fail_3'].map((id) => `EnvelopeJur_${id}`)
  )
})

t.test('calling getSchemas() after every route does not read the earlier routes', async (t) => {
  const app = await createApp(t)
  const count = 40
  let routeReads = 0
  let conversions = 0
  // The `$id` keeps this error from becoming a component.
  const output = () => {
    conversions++
    return { $id: 'Inline', type: 'string' }
  }
  const Inline = declare('INLINE', { '~standard': { validate() {}, jsonSchema: { output } } })
  // The plugin checks `hide` whenever it looks for a route's errors.
  const countRead = () => {
    routeReads++
    return false
  }
  app.addHook('onRoute', ({ schema }) => {
    Object.defineProperty(schema, 'hide', { get: countRead })
  })
  for (const index of range(count)) {
    app.post(`/${index}`, responds(failures(declare('NOT_FOUND'), Inline)), handler)
    app.getSchemas()
  }
  t.ok(routeReads >= count && routeReads <= 2 * count, `${routeReads} reads of ${count} routes`)
  t.equal(conversions, 1, 'an error that gets no component is converted once')
})

t.test('an early call of getSchemas() loses no component', async (t) => {
  const app = await createApp(t)
  await app.register(async (scope) => {
    addRoutes(scope, ['FIRST', 'SECOND'])
    app.getSchemas()
    await scope.register(envelopePlugin, { format: 'jsend' })
  })
  app.addHook('onRoute', (route) => {
    app.getSchemas()
    route.schema = { response: failures(declare('FROM_HOOK')) }
  })
  app.post('/hooked', handler)
  t.strictSame(await declaredNamesIn(app), [
    'EnvelopeJur_FIRST',
    'EnvelopeJur_SECOND',
    'EnvelopeJsend_FIRST',
    'EnvelopeJsend_SECOND',
    'EnvelopeJur_FROM_HOOK'
  ])
})

t.test('a route under two registrations is documented with one envelope', async (t) => {
  const app = await createApp(t)
  await app.register(async (scope) => {
    await scope.register(envelopePlugin, { format: 'jsend' })
    scope.get('/', responds({ 200: { type: 'integer' } }), handler)
  })
  await app.ready()
  const { schema } = app.swagger().paths['/'].get.responses[200].content['application/json']
  t.strictSame(schema.properties.data, { type: 'integer' })
})
