// The API that the client recipes in the docs are compiled and run against.

import multipart from '@fastify/multipart'
import { Type } from '@sinclair/typebox'
import { defineError, envelope, failures } from 'fastify-envelope'

const Task = Type.Object({ id: Type.Integer(), title: Type.String() })
const params = Type.Object({ id: Type.Integer() })

export const Locked = defineError({
  status: 423,
  code: 'LOCKED',
  message: 'Locked',
  data: Type.Object({ by: Type.String() })
})

export async function taskRoutes(app) {
  const tasks = [{ id: 1, title: 'Read' }]
  function findTask(id) {
    if (id === 2) throw new Locked({ data: { by: 'Ada' } })
    return tasks[id - 1]
  }

  await app.register(multipart)
  app.get(
    '/tasks',
    { schema: { response: { 200: envelope(Type.Array(Task)) } } },
    async () => tasks
  )
  const body = Type.Object({ title: Type.String({ minLength: 1 }) })
  app.post('/tasks', { schema: { body, response: { 200: envelope(Task) } } }, async (request) => {
    tasks.push({ id: tasks.length + 1, ...request.body })
    return tasks.at(-1)
  })
  const response = { 200: envelope(Task), ...failures(Locked) }
  app.get('/tasks/:id', { schema: { params, response } }, async ({ params }) => findTask(params.id))
  app.get('/tasks/:id/file', { schema: { params } }, async ({ params }, reply) => {
    findTask(params.id)
    return reply.type('application/pdf').send(Buffer.from('%PDF'))
  })
  app.post('/tasks/:id/file', { schema: { params } }, async (request) => {
    const file = await request.file()
    return [file.filename, `${await file.toBuffer()}`]
  })
}
