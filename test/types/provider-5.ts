import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { envelope } from 'fastify-envelope'
import type { TypeBoxTypeProvider } from 'type-provider-typebox-5'

const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
const schema = { response: { 200: envelope(Type.Object({ id: Type.Integer() })) } }

app.get('/', { schema }, async () => ({ id: 5 }))
app.get('/', { schema }, async (_, reply) => reply.success({ id: 5 }, { message: 'Found' }))
app.get('/', { schema }, async (_, reply) => reply.fail('No', { status: 'not-found', data: [5] }))
// @ts-expect-error the id is a number
app.get('/', { schema }, async () => ({ id: '5' }))
// @ts-expect-error the id is a number
app.get('/', { schema }, async (_, reply) => reply.success({ id: '5' }))
// @ts-expect-error the id is required
app.get('/', { schema }, async (_, reply) => reply.code(200).success({}))
