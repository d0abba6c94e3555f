// Uses parseAs, querySerializer, uploads and generic hooks. narrowing.test.js compiles this file
// with `declaration: true`, next to the `api.ts` of a real document.
import {
  type ClientResult,
  createClient,
  type RequestOptions,
  type TypedOptions,
  type TypedRoute,
  unwrap
} from 'fastify-envelope/client'
import qs from 'qs'
import type { paths } from './api.js'
import { expectType } from './expect-type.js'

const plain = createClient({ baseUrl: '/', querySerializer: qs.stringify })
export const api = plain.withPaths<paths>()
type Task = { id: number }
type GetPath = Parameters<typeof api.get>[0]

export const getResult = <Path extends GetPath>(
  path: Path,
  ...options: TypedOptions<paths, 'get', Path>
) => api.get(path, ...options)

export const getData = async <Path extends GetPath>(
  path: Path,
  ...options: TypedOptions<paths, 'get', Path>
) => unwrap(await api.get(path, ...options))

export async function getEither<Path extends GetPath>(
  path: Path,
  ...options: TypedOptions<paths, 'get', Path>
) {
  const result = await api.get(path, ...options)
  return result.ok ? { data: result.data } : { failure: result }
}

export const post = async <Path extends Parameters<typeof api.post>[0]>(
  path: Path,
  ...options: TypedOptions<paths, 'post', Path>
): Promise<TypedRoute<paths, 'jur', 'post', Path>['data']> =>
  unwrap(await api.post(path, ...options))

export const { get, pages } = plain
export const getTask = api.get<'/tasks/{id}'>
export const taskPages = api.pages<'/tasks'>
export const upload = api.post<'/upload'>

const params = { id: 1 }

export async function genericHooks() {
  expectType<Task[]>()(await getData('/tasks'))
  expectType<Task>()(await getData('/tasks/{id}', { params }))
  const result = await getResult('/tasks/{id}', { params })
  if (result.errorCode === 'LOCKED') expectType<{ by: string }>()(result.data)
  const { data, failure } = await getEither('/tasks/{id}', { params })
  expectType<Task | undefined>()(data)
  if (failure?.errorCode === 'LOCKED') expectType<{ by: string }>()(failure.data)
  // @ts-expect-error the route needs params
  await getData('/tasks/{id}')
  // @ts-expect-error no such path
  await getData('/none')
}

export async function downloads(options: RequestOptions) {
  const path = '/tasks/{id}'
  expectType<Blob>()(unwrap(await api.get(path, { params, parseAs: 'blob' })))
  expectType<ArrayBuffer>()(unwrap(await api.get('/tasks', { parseAs: 'arrayBuffer' })))
  expectType<string>()(unwrap(await api.post('/upload', { parseAs: 'text' })))
  expectType<ReadableStream<Uint8Array>>()(unwrap(await api.get('/tasks', { parseAs: 'stream' })))
  expectType<Blob | null>()(unwrap(await api.delete(path, { params, parseAs: 'blob' })))
  const result = await api.get(path, { params, parseAs: 'blob' })
  if (result.errorCode === 'LOCKED') expectType<{ by: string }>()(result.data)
  // @ts-expect-error no such form
  await api.get('/tasks', { parseAs: 'json' })
  // @ts-expect-error a page must be parsed
  api.pages('/tasks', { parseAs: 'text' })

  expectType<Blob>()(unwrap(await plain.get('/', { parseAs: 'blob' })))
  expectType<Blob>()(unwrap(await plain.get<Blob>('/', { parseAs: 'blob' })))
  expectType<unknown>()(unwrap(await plain.get('/', options)))
  expectType<Task>()(unwrap(await plain.get<Task>('/', options)))
  const common: Omit<RequestOptions, 'params' | 'query' | 'body'> = options
  expectType<Task[]>()(unwrap(await api.get('/tasks', common)))
  const inferred: ClientResult<Task> = await plain.get('/')
  const task: Task = unwrap(await plain.get('/'))
  const get: <Data>(path: string) => Promise<ClientResult<Data>> = plain.get
  return [inferred, task, get]
}

export async function uploadsAndQueries() {
  await api.post('/upload', { body: new FormData() })
  await api.post('/upload', { body: new Blob([]) })
  // @ts-expect-error the route documents no JSON body
  await api.post('/upload', { body: { name: 'a' } })
  // @ts-expect-error the route takes JSON
  await api.post('/tasks', { body: new FormData() })
  // @ts-expect-error a GET has no body
  await api.get('/tasks', { body: new FormData() })

  const query = { filter: { status: 'open' } }
  await api.get('/tasks', { query, querySerializer: qs.stringify })
  api.pages('/tasks', { query, querySerializer: ({ filter }) => `status=${filter?.status}` })
  // @ts-expect-error a serializer returns a string
  await api.get('/tasks', { query, querySerializer: () => 1 })
  await plain.get('/', { query: new URLSearchParams() })
  await plain.get('/', { query: { since: new Date() } })
}
