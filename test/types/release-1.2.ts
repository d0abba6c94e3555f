// A program written against the types of 1.2.0. It compiles, unchanged, in every later release.
import type { FastifyReply } from 'fastify'
import { defineFormat, field, formats, streamed } from 'fastify-envelope'
import type * as client from 'fastify-envelope/client'
import { createClient, ResultError, unwrap } from 'fastify-envelope/client'

const house = defineFormat({
  ...formats.jsend,
  name: 'house',
  error: {
    ...formats.jsend.error,
    told: field.fromRequest('told', { type: 'number' }, (_request, answer) => answer.status)
  },
  alwaysOk: { except: [429] }
})

export const answers = (reply: FastifyReply, rows: AsyncIterable<number>) => [
  reply.success(streamed(rows), { paging: { page: '0', pageSize: 1n, total: null, countFrom: 0 } }),
  reply.success([], { paging: { nextCursor: 7 }, links: false })
]

interface Paths {
  '/lists/{id}': {
    get: {
      parameters: { path: { id: number } }
      responses: { 200: { content: { 'application/json': { data: number[] } } } }
    }
  }
}

const api: client.TypedClient<Paths> = createClient({ baseUrl: '/' }).withPaths<Paths>()
const get: client.TypedCall<Paths, 'jur', 'get'> = api.get
const result = await get('/lists/{id}', { params: { id: 1 } })

export const untyped: client.Client = createClient({ baseUrl: '/', format: house })
export const rows: number[] = unwrap(result)
export const next: string | null = result.next
export const code: string | null = result.ok ? null : new ResultError(result).errorCode
export const details: client.ReadDetail[] = result.details
export const paging: Partial<client.PageFacts> | undefined = result.paging
export const id: client.Field<string> = field.requestId
