import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { onRequestHookHandler } from 'fastify'
import { envelope, failures, streamed } from 'fastify-envelope'
import Type, { type Static } from 'typebox'
import { NoSuchTask, NotSignedIn, TitleTaken } from './errors.js'
import { LOCALES } from './messages.js'

export const TOKEN = 'demo'

const Draft = Type.Object({
  title: Type.String({ minLength: 1 }),
  done: Type.Optional(Type.Boolean())
})
export const Task = Type.Object(
  { id: Type.Integer(), title: Type.String(), done: Type.Boolean() },
  { $id: 'Task', description: 'A task' }
)
export type Task = Static<typeof Task>

// Routes use a $ref, so that the OpenAPI document has one named Task component.
const TaskRef = Type.Unsafe<Task>(Type.Ref('Task'))

const locale = Type.String({ enum: LOCALES })
const ListParams = Type.Object({ locale })
const TaskParams = Type.Object({ locale, id: Type.Integer() })
const Paging = Type.Object({
  page: Type.Optional(Type.Integer({ minimum: 1, maximum: 1_000_000 })),
  pageSize: Type.Optional(Type.Integer({ minimum: 1, maximum: 100 }))
})
const security = [{ bearer: [] }]

const requireToken: onRequestHookHandler = (request, _reply, done) => {
  if (request.headers.authorization === `Bearer ${TOKEN}`) done()
  else done(new NotSignedIn({ headers: { 'www-authenticate': 'Bearer' } }))
}

export interface TaskStore {
  tasks: Map<number, Task>
  lastId: number
}

/** These routes serve every API version, because handlers do not depend on the format. */
export const taskRoutes: FastifyPluginAsyncTypebox<{ store: TaskStore; version: string }> = async (
  app,
  { store, version }
) => {
  const operation = (name: string) => ({
    operationId: name + version.toUpperCase(),
    tags: [version]
  })

  function findTask(id: number): Task {
    const task = store.tasks.get(id)
    if (!task) throw new NoSuchTask()
    return task
  }

  function assertTitleIsFree(title: string | undefined, id?: number): void {
    const duplicate = [...store.tasks.values()].find(
      (task) => task.title === title && task.id !== id
    )
    if (duplicate) throw new TitleTaken({ data: duplicate })
  }

  app.get(
    '/tasks',
    {
      schema: {
        ...operation('listTasks'),
        params: ListParams,
        querystring: Paging,
        response: { 200: envelope(Type.Array(TaskRef), { paged: true }) }
      }
    },
    async (request, reply) => {
      const { page = 1, pageSize = 2 } = request.query
      const tasks = [...store.tasks.values()].slice((page - 1) * pageSize, page * pageSize)
      return reply.success(tasks, { paging: { page, pageSize, total: store.tasks.size } })
    }
  )

  app.get(
    '/tasks/export',
    {
      schema: {
        ...operation('exportTasks'),
        params: ListParams,
        response: { 200: envelope(Type.Array(TaskRef)) }
      }
    },
    // A real application would pass a database cursor here.
    async () => streamed(store.tasks.values())
  )

  app.get(
    '/tasks/:id',
    {
      schema: {
        ...operation('getTask'),
        params: TaskParams,
        response: { 200: envelope(TaskRef), ...failures(NoSuchTask) }
      }
    },
    async ({ params }) => findTask(params.id)
  )

  app.post(
    '/tasks',
    {
      onRequest: requireToken,
      schema: {
        ...operation('createTask'),
        security,
        params: ListParams,
        body: Draft,
        response: { 201: envelope(TaskRef), ...failures(NotSignedIn, TitleTaken) }
      }
    },
    async ({ body, params }, reply) => {
      assertTitleIsFree(body.title)
      const task = { id: ++store.lastId, title: body.title, done: body.done ?? false }
      store.tasks.set(task.id, task)
      const location = `${app.prefix.replace(':locale', params.locale)}/tasks/${task.id}`
      return reply.code(201).success(task, { message: 'Task created', location })
    }
  )

  app.patch(
    '/tasks/:id',
    {
      onRequest: requireToken,
      schema: {
        ...operation('updateTask'),
        security,
        params: TaskParams,
        body: Type.Partial(Draft),
        response: { 200: envelope(TaskRef), ...failures(NotSignedIn, NoSuchTask, TitleTaken) }
      }
    },
    async ({ body, params }, reply) => {
      const task = findTask(params.id)
      assertTitleIsFree(body.title, task.id)
      task.title = body.title ?? task.title
      task.done = body.done ?? task.done
      return reply.success(task, { message: 'Task updated' })
    }
  )

  app.delete(
    '/tasks/:id',
    {
      onRequest: requireToken,
      schema: {
        ...operation('deleteTask'),
        security,
        params: TaskParams,
        response: { 200: envelope(Type.Null()), ...failures(NotSignedIn, NoSuchTask) }
      }
    },
    async ({ params }, reply) => {
      store.tasks.delete(findTask(params.id).id)
      return reply.success(null, { message: 'Task deleted' })
    }
  )
}
