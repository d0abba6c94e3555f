import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify from 'fastify'
import { envelope } from 'fastify-envelope'
import Type from 'typebox'

const app = Fastify().withTypeProvider<TypeBoxTypeProvider>()
const schema = { response: { 200: envelope(Type.Object({ id: Type.Integer() })) } }

app.get('/', { schema }, async () => ({ id: 6 }))
app.get('/', { schema }, async (_, reply) => reply.success({ id: 6 }, { message: 'Found' }))
app.get('/', { schema }, async (_, reply) => reply.fail('No', { status: 'not-found', data: [6] }))
// @ts-expect-error the id is a number
app.get('/', { schema }, async () => ({ id: '6' }))
// @ts-expect-error the id is a number
app.get('/', { schema }, async (_, reply) => reply.success({ id: '6' }))
// @ts-expect-error the id is required
app.get('/', { schema }, async (_, reply) => reply.code(200).success({}))
