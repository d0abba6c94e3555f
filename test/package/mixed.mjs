import { equal } from 'node:assert/strict'
import { createRequire } from 'node:module'
import Fastify from 'fastify'
import envelopePlugin from 'fastify-envelope'

// An application may load both builds at once, through its dependencies.
const require = createRequire(import.meta.url)
const required = require('fastify-envelope')

const app = Fastify()
await app.register(envelopePlugin)
app.register(async (scope) => {
  await scope.register(required, { format: 'rjes' })
  const response = { 409: required.envelope({ type: 'integer' }) }
  scope.get('/', { schema: { response } }, async () => {
    throw new required.EnvelopeError(409, 'Taken', { data: '7' })
  })
})
equal((await app.inject('/')).body, '{"status":"fail","message":"Taken","data":7}')
equal(require('fastify-envelope/schemas/jur.json').title, 'jur')
console.log(`works on Node ${process.version}`)
