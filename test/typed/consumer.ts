// Uses the typed client against the example API. For each format, end-to-end.test.js copies this
// file next to a generated `api.ts` and `format.ts`, and then runs it and compiles it.
import { createClient, unwrap } from 'fastify-envelope/client'
import type { paths } from './api.js'
import { expectType } from './expect-type.js'
import {
  type ConflictData,
  type ConflictStatus,
  format,
  type SingleData,
  singleItem
} from './format.js'

type Task = { id: number; title: string; done: boolean }

const connect = (baseUrl: string) => createClient({ baseUrl, format }).withPaths<paths>()
const TASKS = '/api/v/{locale}/tasks'
const TASK = '/api/v/{locale}/tasks/{id}'
const params = { locale: 'en-us' } as const
const headers = { authorization: 'Bearer demo' }

export async function run(baseUrl: string) {
  const api = connect(baseUrl)
  const create = async (title: string, options = { headers }) => {
    const result = await api.post(TASKS, { params, body: { title }, ...options })
    if (result.ok) return singleItem(expectType<SingleData<Task>>()(result.data)).id
    if (result.errorCode === '1409') {
      return [expectType<ConflictStatus>()(result.status), expectType<ConflictData>()(result.data)]
    }
    if (result.errorCode === '1401') return 'signed out'
    // A failure that the route does not declare is still possible.
    return expectType<number>()(result.status) && result.details.map(({ path }) => path)
  }

  const titles: string[][] = []
  for await (const page of api.pages(TASKS, { params, query: { pageSize: 3 } })) {
    titles.push(expectType<Task[]>()(unwrap(page)).map(({ title }) => title))
  }
  const { next } = await api.get(TASKS, { params })
  const second = next ? expectType<Task[]>()(unwrap(await api.get(next))) : undefined
  const missing = await api.get(TASK, { params: { ...params, id: 99 } })

  return {
    titles,
    second: second?.map(({ id }) => id),
    created: await create('Read'),
    taken: await create('Buy milk'),
    invalid: await create(''),
    signedOut: await create('Write', { headers: { authorization: '' } }),
    missing: missing.errorCode === '1404' && !missing.ok,
    exists: (await api.head(TASK, { params: { ...params, id: 1 } })).ok,
    absent: (await api.head(TASK, { params: { ...params, id: 99 } })).errorCode
  }
}

/** Never called. Each marked line must be a compile error. */
export async function compileErrors() {
  const api = connect('/')
  // @ts-expect-error no such path
  await api.get('/api/v/{locale}/task', { params })
  // @ts-expect-error no such method on the path
  await api.put(TASKS, { params })
  // @ts-expect-error the options are required
  await api.get(TASK)
  // @ts-expect-error `id` is required
  await api.get(TASK, { params })
  // @ts-expect-error `id` is a number
  await api.get(TASK, { params: { ...params, id: '1' } })
  // @ts-expect-error no such key in the query
  await api.get(TASKS, { params, query: { size: 1 } })
  // @ts-expect-error the body is required
  await api.post(TASKS, { params })
  // @ts-expect-error the title is a string
  await api.post(TASKS, { params, body: { title: 1 } })
  // @ts-expect-error the route takes no body
  await api.get(TASKS, { params, body: {} })
  // @ts-expect-error `pages` requires the path parameters too
  api.pages(TASKS)

  const result = await api.post(TASKS, { params, body: { title: 'Read' } })
  // @ts-expect-error the data is typed only after `ok` is checked
  singleItem(result.data).title
  // @ts-expect-error the route does not declare this code
  if (result.errorCode === '1404') return
  if (!result.ok && result.errorCode !== '1401' && result.errorCode !== '1409') {
    expectType<unknown>()(result.data)
    // @ts-expect-error undeclared failures are still possible
    result satisfies never
  }
}
