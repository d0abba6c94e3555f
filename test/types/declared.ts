import type { JsonSchemaToTsProvider } from '@fastify/type-provider-json-schema-to-ts'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import envelopePlugin, {
  defineError,
  defineFormat,
  type Envelope,
  EnvelopeError,
  envelope,
  type Format,
  type FormatName,
  failures,
  field,
  formats,
  pageLinks
} from 'fastify-envelope'
import { createClient, readResponse } from 'fastify-envelope/client'
import TypeV1 from 'typebox'
import { z } from 'zod'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
const same = <A, B>(_holds: Same<A, B>) => {}

const about = { status: 403, code: 'OUT_OF_CREDIT', message: 'Not enough credit' } as const
const ByTypeBox = defineError({ ...about, data: Type.Object({ balance: Type.Number() }) })
const ByTypeBox1 = defineError({
  ...about,
  data: TypeV1.Object({
    balance: TypeV1.Number(),
    plan: TypeV1.Optional(TypeV1.Union([TypeV1.Literal('free'), TypeV1.Null()]))
  })
})
const ByZod = defineError({ ...about, data: z.object({ balance: z.number() }) })
const ByHand = defineError({
  ...about,
  data: {
    type: 'object',
    required: ['balance'],
    properties: { balance: { type: 'number' }, tags: { type: 'array', items: { enum: ['a'] } } }
  }
})
const NoSuchItem = defineError({ status: 'not-found', code: 1404, message: 'No such item' })

for (const Declared of [ByTypeBox, ByTypeBox1, ByZod, ByHand])
  new Declared({ data: { balance: 1 }, message: 'Own' })
// @ts-expect-error the data is missing
new ByTypeBox()
// @ts-expect-error the balance is a number
new ByTypeBox({ data: { balance: '1' } })
// @ts-expect-error the balance is required
new ByTypeBox1({ data: {} })
// @ts-expect-error not a plan
new ByTypeBox1({ data: { balance: 1, plan: 'paid' } })
// @ts-expect-error the balance is a number
new ByZod({ data: { balance: '1' } })
// @ts-expect-error not a tag
new ByHand({ data: { balance: 1, tags: ['b'] } })
// @ts-expect-error it has no data
new NoSuchItem({ data: 1 })
// @ts-expect-error the code is fixed
new NoSuchItem({ code: 1 })

const caught: unknown = new NoSuchItem() satisfies EnvelopeError
if (caught instanceof ByTypeBox)
  same<[typeof caught.code, typeof caught.data], ['OUT_OF_CREDIT', { balance: number }]>(true)

const app = Fastify()
const schema = {
  response: {
    200: envelope(TypeV1.Array(TypeV1.Integer()), { paged: true }),
    ...failures(ByTypeBox, NoSuchItem)
  }
}
const typed = app.withTypeProvider<TypeBoxTypeProvider>()
typed.get('/', { schema }, async (_, reply) =>
  reply.success([1], { paging: { page: 1, pageSize: 1, total: 1 } })
)
// @ts-expect-error failures() leaves the success checked
typed.get('/', { schema }, async () => ['1'])

const inline = app.withTypeProvider<JsonSchemaToTsProvider>()
inline.get(
  '/',
  {
    schema: {
      response: {
        200: envelope({ type: 'object', required: ['id'], properties: { id: { type: 'integer' } } })
      }
    }
  },
  async () => ({ id: 1 })
)
const byHand = envelope({
  type: 'object',
  required: ['id'],
  properties: { id: { type: 'integer' } }
})
// @ts-expect-error the id is a number
inline.get('/', { schema: { response: { 200: byHand } } }, async () => ({ id: '1' }))
;[Type.String()].map(envelope)

app.register(envelopePlugin, {
  format: undefined,
  validationStatus: 422,
  linkBase: ({ host }) => host
})
app.get('/', (request, reply) => {
  reply.success(1, {
    message: undefined,
    location: undefined,
    links: pageLinks(request, { nextCursor: null })
  })
  reply.success([], { paging: { offset: 0, limit: 1, hasMore: true, total: undefined } })
  // @ts-expect-error the size is missing
  reply.success([], { paging: { page: 1 } })
  reply.fail('No', {
    status: 409,
    code: undefined,
    type: '/a',
    details: [{ path: 'a', message: 'is odd' }]
  })
  reply
    .fail('No', { status: request.id ? 'not-found' : undefined })
    .fail('No', { code: 1 })
    .error('No', { status: undefined })
  // @ts-expect-error a 5xx name
  reply.fail('No', { status: 'internal' })
  // @ts-expect-error a 5xx
  reply.fail('No', { status: 503 })
  // @ts-expect-error a 4xx name
  reply.error('No', { status: 'not-found' })
  // @ts-expect-error not an option
  reply.fail('No', { statusCode: 404 })
})
new EnvelopeError(400, 'No', { code: undefined, headers: undefined })

const house = defineFormat({
  name: 'house',
  success: { ok: true, '...': field.data },
  paged: {
    rows: field.data,
    more: field.paging.hasMore,
    total: field.paging.total,
    next: field.link('nextPage').optional()
  },
  fail: {
    type: field.errorType,
    name: field.status.lookup({ 404: 'MISSING' }, 'OTHER'),
    code: field.code.lookup({ 1: true }),
    at: field.detail.path
  },
  invalid: {
    errors: field.details({ at: field.detail.segments, rule: field.detail.code }),
    lists: { '...': field.details('lists') }
  },
  error: { title: field.title }
})
type Ada = { ok: string; id: number }
same<
  Envelope<typeof house, Ada, 'paged'>,
  { rows: Ada; more: boolean; total: number | null; next?: string }
>(true)
same<Extract<Envelope<typeof house, Ada, 'success'>, { ok: true }>, { ok: true; id: number }>(true)
same<
  Envelope<typeof house, Ada, 'invalid'>,
  { errors: { at: string[]; rule: string | null }[]; lists: Record<string, string[]> }
>(true)
same<
  Extract<Envelope<typeof house, Ada, 'fail'>, { type: string }>,
  { type: string; name: 'MISSING' | 'OTHER'; code: true | null; at: string | null }
>(true)

const injected = await readResponse<Ada>(house, await app.inject('/'))
if (injected.ok)
  same<[typeof injected.data, typeof injected.response.statusCode], [Ada, number]>(true)
const fetched = await readResponse('jur', new Response())
same<typeof fetched.response, Response | null>(true)
createClient({ baseUrl: '/', credentials: 'include', headers: async () => ({ a: 'b' }) }).get('/', {
  cache: 'no-store'
})
// @ts-expect-error the method is the call's
createClient({ baseUrl: '/', method: 'GET' })

same<Envelope<Format, number>, unknown>(true)

const traced = defineFormat({
  ...formats.jsend,
  name: 'traced',
  error: {
    ...formats.jsend.error,
    trace: field.fromRequest('trace', Type.String(), ({ id }, { status, details, paging, links }) =>
      [id, status, details[0]?.segments[0], paging?.total, links.nextPage].join()
    )
  },
  alwaysOk: { except: [429] }
})
same<
  Envelope<typeof traced, number, 'success' | 'fail'>,
  Envelope<'jsend', number, 'success' | 'fail'>
>(true)
same<Envelope<typeof traced, never, 'error'>['trace'], string | null>(true)
same<keyof typeof formats, FormatName>(true)
// @ts-expect-error the answer has no data
field.fromRequest('a', Type.String(), (_, answer) => answer.data)
