// A program written against the types of 1.1.0. It compiles, unchanged, in every later release.
import { Type } from '@sinclair/typebox'
import type { FastifyReply, FastifyRequest } from 'fastify'
import {
  type DeclaredError,
  defineError,
  defineFormat,
  type Envelope,
  type EnvelopeOptions,
  envelope,
  type FailureOptions,
  type Format,
  failures,
  field,
  type Links,
  type Paging,
  pageLinks,
  type SuccessOptions
} from 'fastify-envelope'
import type * as client from 'fastify-envelope/client'
import { createClient, ResultError, readResponse, unwrap } from 'fastify-envelope/client'

const house = defineFormat({
  name: 'house',
  success: {
    ok: true,
    '...': field.data,
    who: field.fromRequest('who', Type.String(), (r) => r.id)
  },
  paged: { rows: field.data, total: field.paging.total, next: field.link('nextPage') },
  fail: { why: field.title, kind: field.errorType, name: field.status.lookup({ 404: 'NO' }, '') },
  invalid: { problems: field.details({ at: field.detail.path, why: field.detail.message }) },
  error: { why: field.message },
  successType: 'application/vnd.house+json',
  alwaysOk: true
})
const format: Format = house
const page: Envelope<typeof house, number[], 'paged'> = { rows: [1], total: 1, next: null }
const invalid: Envelope<typeof house, never, 'invalid'> = { problems: [{ at: 'a', why: 'b' }] }

const options: EnvelopeOptions = {
  format,
  validationStatus: 422,
  detailCodes: true,
  linkBase: (request) => request.host,
  wrapText: true,
  replyMethods: false,
  fastUnions: true
}

const Poor = defineError({
  status: 403,
  code: 'POOR',
  message: 'No credit',
  type: '/poor',
  data: Type.Object({ balance: Type.Number() })
})
const Gone: DeclaredError<{ status: 410; code: 7; message: 'Gone' }> = defineError({
  status: 410,
  code: 7,
  message: 'Gone'
})
const balance: number = new Poor({ data: { balance: 1 }, message: 'Sorry' }).data.balance
const response = {
  200: envelope(Type.Array(Type.Null()), { paged: true }),
  ...failures(Poor, Gone)
}

const pagings: Paging[] = [
  { page: 1, pageSize: 2, total: 3, param: 'p' },
  { offset: 0, limit: 2, hasMore: true },
  { nextCursor: 'a', prevCursor: null, limit: 2 },
  { nextCursor: undefined }
]
const noted: SuccessOptions = { paging: pagings[0], links: { nextPage: '/2' } }
const told: FailureOptions = { details: [{ path: 'a', message: 'b' }], type: '/a', title: 'A' }

function answer(request: FastifyRequest, reply: FastifyReply): FastifyReply[] {
  const links: Links[] = pagings.map((paging) => pageLinks(request, paging))
  return [
    ...pagings.map((paging) => reply.success(links, { paging, links: { lastPage: undefined } })),
    reply.fail('No', told),
    reply.error('No', told)
  ]
}

const api = createClient({ baseUrl: '/', credentials: 'include', headers: async () => ({}) })
const readOptions: client.ReadOptions = { limit: 1, unit: 'ms' }
const read = await readResponse<number[]>(house, new Response(), readOptions)
const facts: [number?, string?, boolean?] = [read.paging?.total, read.type, read.notModified]
for await (const one of api.pages<number[]>('/', { param: 'p', cache: 'no-store' })) unwrap(one)

// A test's stand-ins for a result and for the client.
const mocked: client.ClientResult<never> = {
  ok: false,
  outcome: 'fail',
  status: 404,
  data: null,
  message: null,
  code: null,
  details: [],
  links: {},
  id: null,
  timing: read.timing,
  response: null
}
const call = async () => mocked
const standIn: client.Client = {
  get: call,
  head: call,
  post: call,
  put: call,
  patch: call,
  delete: call,
  async *pages() {}
}
const thrown = mocked.ok ? undefined : new ResultError(mocked)

export const all = [page, invalid, options, balance, response, facts, standIn, thrown].length
export { answer, noted }
