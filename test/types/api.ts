import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import Fastify, { type FastifyReply, type FastifyRequest } from 'fastify'
import envelopePlugin, {
  defineFormat,
  type Envelope,
  EnvelopeError,
  envelope,
  field,
  pageLinks,
  serverOptions,
  streamed,
  swaggerTransform
} from 'fastify-envelope'
import { createClient, parse, type ResultError, unwrap } from 'fastify-envelope/client'
import { jsonSchemaTransform, type ZodTypeProvider } from 'fastify-type-provider-zod'
import { z } from 'zod'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
/** Compiles only if `A` and `B` are exactly the same type. */
const assertSameType = <A, B>(_isSame: Same<A, B>) => {}

type User = { id: number }

assertSameType<
  Envelope<'jur', User, 'success'>,
  {
    message: string | null
    request: 'get' | 'post' | 'put' | 'patch' | 'delete'
    data: User
    debug: { elapsed: number; issued_at: number; resolved_at: number }
  }
>(true)
assertSameType<Envelope<'jur', User, 'fail'>['message'], string>(true)
assertSameType<Envelope<'jur-v1', User>['elapsed'], string>(true)
assertSameType<Envelope<'jur-v1', User, 'success'>['code'], 0>(true)
assertSameType<Envelope<'jarspec', User, 'success'>['data'], User[]>(true)
assertSameType<Envelope<'jarspec', User[] | null, 'success'>['data'], User[] | null>(true)
assertSameType<Envelope<'jarspec-v2', User, 'success'>['data'], User>(true)
assertSameType<Envelope<'jarspec-v2', string, 'success'>['data'], string[]>(true)
assertSameType<keyof Envelope<'jrc', User, 'error'>, 'status'>(true)
assertSameType<
  Envelope<'jsend', User, 'error'>,
  { status: 'error'; message: string; code?: number; data?: unknown }
>(true)
assertSameType<Envelope<'problem', User, 'success'>, User>(true)
assertSameType<Extract<Envelope<'rjes', User>, { status: 'success' }>['data'], User>(true)

const acme = defineFormat({
  name: 'acme',
  success: {
    ok: true,
    result: field.data,
    ip: field.fromRequest('ip', Type.String(), (request: FastifyRequest) => request.ip),
    total: field.fromReply('total', { type: 'integer' }).optional()
  },
  fail: { ok: false, errors: [{ reason: field.message }] },
  error: { ok: false }
})
assertSameType<
  Envelope<typeof acme, User, 'success'>,
  { ok: true; result: User; ip: string | null; total?: number }
>(true)
assertSameType<Envelope<typeof acme, User, 'fail'>, { ok: false; errors: [{ reason: string }] }>(
  true
)
// @ts-expect-error not a unit
field.elapsed('min')
// @ts-expect-error asString() needs a number field
field.message.asString()
// @ts-expect-error the function must return a string, as in the schema
field.fromRequest('id', Type.String(), () => 1)

const app = Fastify({ ...serverOptions({ format: acme }), logger: true })
Fastify({ ...serverOptions(), http2: true }).register(envelopePlugin)
app.register(envelopePlugin, {
  format: acme,
  skip: ({ url }) => url === '/health',
  mapError: (error) =>
    error.code === '23505' ? new EnvelopeError('already-exists', 'Taken') : undefined
})
app.register(swagger, { transform: swaggerTransform(jsonSchemaTransform) })
app.get('/', { config: { envelope: false } }, (request, reply) =>
  reply.success([], { links: pageLinks(request, { page: 1, pageSize: 1, total: 0 }) })
)
// @ts-expect-error not a format
app.register(envelopePlugin, { format: 'jurr' })
// @ts-expect-error not a status
new EnvelopeError('missing', 'No')

const schema = { response: { 200: envelope(z.object({ id: z.number() })) } }
app.withTypeProvider<ZodTypeProvider>().get('/', { schema }, async () => ({ id: 1 }))
// @ts-expect-error the id is a number
app.withTypeProvider<ZodTypeProvider>().get('/', { schema }, async () => ({ id: '1' }))

const result = await createClient({ baseUrl: '/', format: acme }).get<User>('/')
// @ts-expect-error data is typed only after result.ok is checked
result.data.id
if (result.ok) assertSameType<[typeof result.data, typeof result.response], [User, Response]>(true)
else assertSameType<typeof result.outcome, 'fail' | 'error'>(true)
const user = unwrap(parse<User>('jur', ''))
assertSameType<typeof user, User>(true)
// @ts-expect-error not a format
parse('jurr', '')

interface Search {
  text: string
  tags?: string[]
}
declare const search: Search
createClient({ baseUrl: '/' }).get('/{text}', { query: search, params: search })
createClient({ baseUrl: '/' }).get('/', { query: { filter: { text: 'a' } } })
createClient({ baseUrl: '/' }).get('/', { query: new URLSearchParams() })
// @ts-expect-error a query is not an array
createClient({ baseUrl: '/' }).get('/', { query: ['a'] })

declare const reply: FastifyReply
declare const query: { page?: number; pageSize?: number; offset?: number }
declare const details: Array<{ path: string; message: string }>
reply.success([], { paging: { page: '1', pageSize: 2n, total: null, countFrom: 0 }, links: false })
reply.success([], {
  paging: { nextCursor: 1, param: { next: 'a', prev: 'b' } },
  links: { nextPage: null }
})
reply.success([], { paging: { page: query.page, pageSize: query.pageSize, total: 1 } })
reply.success([], { paging: { offset: query.offset, limit: 1, total: 1 } })
reply.success([], { paging: { nextCursor: 'a', pageSize: 1 } })
// @ts-expect-error page needs pageSize, not limit
reply.success([], { paging: { page: 1, limit: 1 } })
// @ts-expect-error page needs pageSize, even with a total
reply.success([], { paging: { page: 1, limit: 1, total: 1 } })
// @ts-expect-error offset needs limit, not pageSize
reply.success([], { paging: { offset: 1, pageSize: 1, total: 1 } })
reply.error('Down', { details: undefined })
reply.error('Down', { status: undefined, details: details.length ? details : undefined })
// @ts-expect-error a 5xx has no details
reply.error('Down', { details })
// @ts-expect-error a 5xx has no details, even as a literal
reply.error('Down', { status: 503, details: [{ path: 'a', message: 'b' }] })
// @ts-expect-error not an option
reply.error('Down', { cod: 1 })

assertSameType<Array<{ id: number }>, ReturnType<typeof streamed<{ id: number }>>>(true)
// @ts-expect-error not iterable
streamed(7)
assertSameType<
  Pick<ResultError, 'status' | 'errorCode'>,
  { readonly status: number; readonly errorCode: string | null }
>(true)
