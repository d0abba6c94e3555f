import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox'
import type { onRequestHookHandler } from 'fastify'
import { EnvelopeError, envelope, pageLinks } from 'fastify-envelope'
import Type, { type Static } from 'typebox'
import { LOCALES } from './messages.js'

export const TOKEN = 'demo'

const Draft = Type.Object({
  title: Type.String({ minLength: 1 }),
  done: Type.Optional(Type.Boolean())
})
const Task = Type.Object(
  { id: Type.Integer(), title: Type.String(), done: Type.Boolean() },
  { description: 'A task' }
)
export type Task = Static<typeof Task>

const locale = Type.String({ enum: LOCALES })
const ListParams = Type.Object({ locale })
const TaskParams = Type.Object({ locale, id: Type.Integer() })
const Paging = Type.Object({
  page: Type.Optional(Type.Integer({ minimum: 1, maximum: 1_000_000 })),
  pageSize: Type.Optional(Type.Integer({ minimum: 1, maximum: 100 }))
})
const security = [{ bearer: [] }]

const requireToken: onRequestHookHandler = (request, reply, done) => {
  if (request.headers.authorization === `Bearer ${TOKEN}`) done()
  else reply.header('www-authenticate', 'Bearer').fail('Sign in to change tasks', { status: 401 })
}

export interface TaskStore {
  tasks: Map<number, Task>
  lastId: number
}

/** The same routes serve every version: none of them knows which format it answers in. */
export const taskRoutes: FastifyPluginAsyncTypebox<{ store: TaskStore }> = async (
  app,
  { store }
) => {
  function find(id: number): Task {
    const task = store.tasks.get(id)
    if (!task) throw new EnvelopeError('not-found', 'No such task')
    return task
  }

  app.get(
    '/tasks',
    {
      schema: {
        params: ListParams,
        querystring: Paging,
        response: { 200: envelope(Type.Array(Task)) }
      }
    },
    async (request, reply) => {
      const { page = 1, pageSize = 2 } = request.query
      const tasks = [...store.tasks.values()].slice((page - 1) * pageSize, page * pageSize)
      const links = pageLinks(request, { page, pageSize, total: store.tasks.size })
      return reply.success(tasks, { links })
    }
  )

  app.get(
    '/tasks/:id',
    { schema: { params: TaskParams, response: { 200: envelope(Task) } } },
    async ({ params }) => find(params.id)
  )

  app.post(
    '/tasks',
    {
      onRequest: requireToken,
      schema: { security, params: ListParams, body: Draft, response: { 201: envelope(Task) } }
    },
    async ({ body, params }, reply) => {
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
        security,
        params: TaskParams,
        body: Type.Partial(Draft),
        response: { 200: envelope(Task) }
      }
    },
    async ({ body, params }, reply) => {
      const task = find(params.id)
      task.title = body.title ?? task.title
      task.done = body.done ?? task.done
      return reply.success(task, { message: 'Task updated' })
    }
  )

  app.delete(
    '/tasks/:id',
    {
      onRequest: requireToken,
      schema: { security, params: TaskParams, response: { 200: envelope(Type.Null()) } }
    },
    async ({ params }, reply) => {
      store.tasks.delete(find(params.id).id)
      return reply.success(null, { message: 'Task deleted' })
    }
  )
}
