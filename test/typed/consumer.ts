// A strict user of the example API. The test puts `api.ts` and `format.ts` beside it, once for each format.
import { createClient, unwrap } from 'fastify-envelope/client'
import type { paths } from './api.js'
import { type Conflict, format, type One, type Owner, oneIn } from './format.js'

type Task = { id: number; title: string; done: boolean }
type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false
const is =
  <Expected>() =>
  <Actual>(value: Actual & (Same<Actual, Expected> extends true ? unknown : never)): Actual =>
    value

const connect = (baseUrl: string) => createClient({ baseUrl, format }).withPaths<paths>()
const TASKS = '/api/v/{locale}/tasks'
const TASK = '/api/v/{locale}/tasks/{id}'
const params = { locale: 'en-us' } as const
const headers = { authorization: 'Bearer demo' }

export async function run(baseUrl: string) {
  const api = connect(baseUrl)
  const create = async (title: string, options = { headers }) => {
    const result = await api.post(TASKS, { params, body: { title }, ...options })
    if (result.ok) return oneIn(is<One<Task>>()(result.data)).id
    if (result.errorCode === '1409')
      return [is<Conflict>()(result.status), is<Owner>()(result.data)]
    if (result.errorCode === '1401') return 'signed out'
    // What the route does not declare is still possible.
    return is<number>()(result.status) && result.details.map(({ path }) => path)
  }

  const titles: string[][] = []
  for await (const page of api.pages(TASKS, { params, query: { pageSize: 3 } }))
    titles.push(is<Task[]>()(unwrap(page)).map(({ title }) => title))
  const { next } = await api.get(TASKS, { params })
  const second = next ? is<Task[]>()(unwrap(await api.get(next))) : undefined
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

export async function refusals() {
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
  // @ts-expect-error the title is text
  await api.post(TASKS, { params, body: { title: 1 } })
  // @ts-expect-error the route takes no body
  await api.get(TASKS, { params, body: {} })
  // @ts-expect-error a walk needs the parameters too
  api.pages(TASKS)

  const result = await api.post(TASKS, { params, body: { title: 'Read' } })
  // @ts-expect-error data is typed after the check
  oneIn(result.data).title
  // @ts-expect-error the route does not declare this code
  if (result.errorCode === '1404') return
  if (!result.ok && result.errorCode !== '1401' && result.errorCode !== '1409') {
    is<unknown>()(result.data)
    // @ts-expect-error other failures remain
    result satisfies never
  }
}
