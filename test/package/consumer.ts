import { deepStrictEqual } from 'node:assert'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin, { type Envelope, envelope } from 'fastify-envelope'
import { createClient, unwrap } from 'fastify-envelope/client'

async function main() {
  const app = Fastify()
  app.register(envelopePlugin, { format: 'jsend' })
  const response = { 200: envelope(Type.Object({ id: Type.Integer() })) }
  app.get('/', { schema: { response } }, async (_, reply) => reply.success({ id: 7, secret: 1 }))
  const baseUrl = await app.listen({ port: 0, host: '127.0.0.1' })

  const expected: Envelope<'jsend', { id: number }> = { status: 'success', data: { id: 7 } }
  deepStrictEqual(await (await fetch(baseUrl)).json(), expected)
  deepStrictEqual(unwrap(await createClient({ baseUrl, format: 'jsend' }).get('/')), { id: 7 })
  await app.close()
  console.log(`works on Node ${process.version}`)
}

main()
