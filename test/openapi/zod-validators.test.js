import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { generate } from 'orval'
import t from 'tap'
import { buildApp } from '../../dist/examples/app.js'
import { toJavaScript } from '../helpers/docs.js'
import { documentOf } from '../helpers/openapi.js'
import { call } from '../helpers/server.js'

const headers = { authorization: 'Bearer demo' }
const malformed = { body: '{', headers: { ...headers, 'content-type': 'application/json' } }

const REQUESTS = [
  ['listTasks', '/tasks', 200],
  ['listTasks', '/tasks?page=x', 400],
  ['exportTasks', '/tasks/export', 200],
  ['getTask', '/tasks/1', 200],
  ['getTask', '/tasks/99', 404],
  ['getTask', '/tasks/x', 400],
  ['createTask', '/tasks', 201, { json: { title: 'Read' }, headers }],
  ['createTask', '/tasks', 409, { json: { title: 'Read' }, headers }],
  ['createTask', '/tasks', 400, { json: {}, headers }],
  ['createTask', '/tasks', 400, malformed],
  ['createTask', '/tasks', 401, { json: {} }],
  ['createTask', '/tasks', 415, { body: 'a', headers: { ...headers, 'content-type': 'a/b' } }],
  ['updateTask', '/tasks/1', 200, { method: 'PATCH', json: { done: true }, headers }],
  ['deleteTask', '/tasks/1', 200, { method: 'DELETE', headers }]
]

for (const format of ['jur', 'problem']) {
  t.test(`validators from orval accept every real response in ${format}`, async (t) => {
    const app = await buildApp({ v2: format })
    t.teardown(() => app.close())
    const origin = await app.listen({ port: 0, host: '127.0.0.1' })
    // orval generates validators only for application/json.
    const document = JSON.stringify(documentOf({ app })).replaceAll(
      'application/problem+json',
      'application/json'
    )
    const folder = t.testdir({ 'api.json': document })
    const [input, target, module] = ['api.json', 'api.ts', 'api.mjs'].map((file) =>
      join(folder, file)
    )
    await generate({
      input,
      output: { target, client: 'zod', override: { zod: { generateEachHttpStatus: true } } }
    })
    writeFileSync(module, toJavaScript(readFileSync(target, 'utf8')))
    const validators = Object.entries(await import(pathToFileURL(module)))

    for (const [operation, path, status, options] of REQUESTS) {
      const response = await call(origin, `/api/v2/en-us${path}`, options)
      const validatorFor = (key) =>
        validators.find(
          ([name]) => name.toLowerCase() === `${operation}v2${key}response`.toLowerCase()
        )?.[1]
      const validator =
        validatorFor(status) ??
        validatorFor('4xx') ??
        validators.find(([name]) => name === `${operation}V2${status}ResponseItem`)[1].array()
      t.strictSame(
        [response.status, validator.safeParse(response.json).error?.issues],
        [status, undefined],
        `${path} ${status}`
      )
      t.notOk(validator.safeParse('other').success, `${path} ${status} with a wrong body`)
    }
  })
}
