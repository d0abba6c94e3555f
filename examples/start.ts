import { buildApp } from './app.js'
import { TOKEN } from './task-routes.js'

const app = await buildApp()
const origin = await app.listen({ port: Number(process.env.PORT ?? 3000), host: '127.0.0.1' })
const tasks = `${origin}/api/v2/en-us/tasks`
const post = `-H 'authorization: Bearer ${TOKEN}' -H 'content-type: application/json' -d`

console.log(`The task API is at ${origin}, and Swagger UI at ${origin}/docs. Try:

  curl -i '${tasks}?page=2'   # a page, with Link and X-Total-Count
  curl -i ${tasks}/export   # all of them, streamed
  curl -i ${origin}/api/v1/en-us/tasks/1   # JUR 1
  curl -i ${origin}/api/v2/fr-fr/tasks/99   # a 404, in French
  curl -i ${tasks} ${post} '{"title":"Read"}'   # 201, with Location
  curl -i ${tasks} ${post} '{}'   # a validation failure
  curl -i ${tasks} ${post} '{"title":"Buy milk"}'   # a declared error, with its data
  curl -i -X DELETE ${tasks}/1   # a 401
`)
