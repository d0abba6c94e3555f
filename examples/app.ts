import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import Fastify, { type FastifyInstance } from 'fastify'
import envelopePlugin, { type Format, type FormatName, serverOptions } from 'fastify-envelope'
import { translate } from './messages.js'
import { Task, type TaskStore, taskRoutes } from './task-routes.js'

const TITLES = ['Buy milk', 'Water the plants', 'Fix the bike', 'Book a table', 'Return the books']

/** Builds a task API with two languages and Swagger UI. Each API version has its own format. */
export async function buildApp(
  versions: Record<string, FormatName | Format> = { v1: 'jur-v1', v2: 'jur' }
): Promise<FastifyInstance> {
  const app = Fastify(serverOptions({ translate }))
  await app.register(swagger, {
    openapi: {
      info: { title: 'Tasks', version: '2.0.0' },
      components: { securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } }
    },
    // Name each component after its $id, so that a generated client has readable type names.
    refResolver: {
      buildLocalReference: (json, _baseUri, _fragment, index) => `${json.$id ?? `def-${index}`}`
    }
  })
  await app.register(swaggerUi, { routePrefix: '/docs' })
  await app.register(envelopePlugin)
  app.addSchema(Task)

  const store: TaskStore = {
    tasks: new Map(
      TITLES.map((title, index) => [index + 1, { id: index + 1, title, done: false }])
    ),
    lastId: TITLES.length
  }
  for (const [version, format] of Object.entries(versions)) {
    app.register(
      async (scope) => {
        await scope.register(envelopePlugin, { format, translate, serverTiming: true })
        await scope.register(taskRoutes, { store, version })
      },
      { prefix: `/api/${version}/:locale` }
    )
  }
  return app
}
