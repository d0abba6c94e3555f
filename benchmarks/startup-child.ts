import assert from 'node:assert/strict'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'

const [variant, count] = process.argv.slice(2)
const started = performance.now()

// The plugin is imported after the timer starts, so that its loading time is measured too.
const plugin = variant === 'bare' ? undefined : await import('fastify-envelope')
const app = Fastify({ pluginTimeout: 0 })
if (plugin) app.register(plugin.default, { fastUnions: variant === 'fastUnions' })
if (variant !== 'not awaited') await app.after()
for (let index = 0; index < Number(count); index++) {
  const data = Type.Object({
    id: Type.Integer(),
    name: Type.String(),
    [`field${index}`]: Type.Optional(Type.Boolean())
  })
  const response = { 200: plugin ? plugin.envelope(data) : data }
  app.get(`/items/${index}`, { schema: { response } }, async () => ({ id: index, name: 'Ada' }))
}
await app.ready()
const millis = performance.now() - started

const body = (await app.inject('/items/7')).json()
assert.deepEqual(plugin ? body.data : body, { id: 7, name: 'Ada' })
process.send?.(millis, () => process.exit())
