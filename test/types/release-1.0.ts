// A program written against the types of 1.0.0. It compiles, unchanged, in every later release.
import type { FastifyReply, FastifyRequest } from 'fastify'
import {
  type Detail,
  type Envelope,
  EnvelopeError,
  type EnvelopeErrorOptions,
  type EnvelopeOptions,
  type FailureOptions,
  type Field,
  type Format,
  type FormatName,
  field,
  formatSchema,
  type Links,
  pageLinks,
  type Status,
  type SuccessOptions
} from 'fastify-envelope'
import type * as client from 'fastify-envelope/client'
import { createClient, ParseError, parse, ResultError } from 'fastify-envelope/client'

const names: FormatName[] = ['jur', 'jur-v1', 'jrc', 'jarspec', 'jarspec-v2', 'rjes', 'jsend']
const statuses: Status[] = [404, 'not-found', 'unavailable']
const detail: Detail = { in: 'querystring', path: 'page', message: 'is required' }
const links: Links = { currentPage: '', prevPage: '', nextPage: '', firstPage: '', lastPage: '' }
const took: Field<number> = field.elapsed('ms')
const trace: Field<string, null> = field.fromReply('trace', { type: 'string' })
const body = { data: field.data, took, trace }
const format: Format = {
  name: 'house',
  success: body,
  fail: body,
  error: body,
  validation: 'pointers',
  failureType: 'application/problem+json',
  challenge: true
}
const schema: Record<string, unknown> = formatSchema(format)
const wire: Envelope<'jsend', number> = { status: 'success', data: 1 }
const problem: Envelope<'problem', number, 'fail'> = {
  type: 'about:blank',
  title: 'Bad Request',
  status: 400,
  detail: 'No',
  errors: [{ detail: 'No', in: 'body', pointer: '/a' }]
}

const options: EnvelopeOptions = {
  format,
  mode: 'declared',
  skip: ({ method, url, schema, config }) => Boolean(method && url && schema && config?.envelope),
  exposeErrors: true,
  mapError: (error, request) => (error.code ? new EnvelopeError(400, request.url) : undefined),
  translate: (message, request) => message + request.id,
  serverTiming: true,
  etag: true,
  challenge: 'Basic'
}

const thrown: EnvelopeErrorOptions = { code: 1, data: 1, fields: {}, headers: { a: 1 }, cause: 1 }
const error = new EnvelopeError('not-found', 'No', thrown)
const members: [number, string?, (number | string)?, unknown?] = [
  error.statusCode,
  error.statusName,
  error.code,
  error.data
]

// Subclasses have members of their own, under names that are still free.
class Missing extends EnvelopeError {
  readonly type = 7
  readonly title = ['Missing']
  constructor(readonly details: { id: number }) {
    super(404, 'Missing')
  }
}

const success: SuccessOptions = { message: 'Hi', links, location: '/', fields: { a: 1 } }
const failure: FailureOptions = { status: 409, code: 'TAKEN', data: detail, fields: {} }

function answer(request: FastifyRequest, reply: FastifyReply): FastifyReply[] {
  const pages: Links = pageLinks(request, { page: 1, pageSize: 1, total: 1 })
  return [
    reply.success(),
    reply.success(pages, success),
    reply.fail('No', failure),
    reply.error('No', failure),
    ...statuses.map((status) => reply.fail('No', { status })),
    reply.error('Down', { status: 'unavailable' })
  ]
}

const clientOptions: client.ClientOptions = {
  baseUrl: new URL('http://127.0.0.1'),
  format: 'problem' satisfies client.FormatName,
  headers: { a: 'b' },
  timeout: 1,
  limit: 1,
  unit: 'ms',
  fetch: (url: string, init: RequestInit) => fetch(url, init)
}
const requestOptions: client.RequestOptions = {
  query: { a: [1, 'b', null] },
  body: { a: 1 },
  headers: [['a', 'b']],
  signal: AbortSignal.abort()
}
const api: client.Client = createClient(clientOptions)
const answered: client.ClientResult<number> = await api.patch<number>('/', requestOptions)
for await (const page of api.pages<number[]>('/')) if (page.ok) page.data.length
if (!answered.ok) console.log(answered.text?.length, answered.cause, answered.response?.status)

const parseOptions: client.ParseOptions = { status: 200, unit: 's' }
const result: client.Result<number> = parse<number>(format as client.Format, '', parseOptions)
const timing: client.Timing = { elapsed: 1, issued: 1, resolved: 1, latency: 1, transit: null }
const mocked: client.Result<client.Envelope<'jur'> | client.Links> = {
  ok: true,
  outcome: 'success',
  status: 200,
  data: {},
  message: null,
  code: null,
  details: [{ in: null, path: '', message: '' }],
  links: { nextPage: null },
  id: null,
  timing
}

function explain(caught: unknown): unknown {
  if (caught instanceof ParseError) return [caught.key, caught.expected, caught.found]
  return caught instanceof ResultError && caught.result.outcome
}

export { answer, explain, Missing, members, mocked, names, options, problem, result, schema, wire }
