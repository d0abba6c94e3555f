import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { buildApp } from '../../dist/examples/app.js'
import { runNode } from '../helpers/child.js'
import { documentOf, falseExamplesIn, faultsOf } from '../helpers/openapi.js'
import { call } from '../helpers/server.js'

const DEBUG = '"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}'
const headers = { authorization: 'Bearer demo' }

t.test('the example task API works in both versions and both languages', async (t) => {
  const app = await buildApp()
  t.teardown(() => app.close())
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  const api = (path, options) => call(origin, `/api${path}`, options)

  const page = await api('/v2/en-us/tasks?page=3')
  t.equal(
    page.line,
    `200 {"message":null,"request":"get","data":[{"id":5,"title":"Return the books","done":false}],${DEBUG}}`
  )
  t.match(page.headers.link, '</api/v2/en-us/tasks?page=2>; rel="prev"')
  t.equal(page.headers['x-total-count'], '5')
  t.hasStrict((await api('/v1/en-us/tasks', { json: { title: 'Buy milk' }, headers })).json, {
    code: -1409,
    data: { id: 1, title: undefined }
  })

  t.equal((await api('/v2/en-us/tasks/export')).json.data.length, 5)

  const created = await api('/v1/fr-fr/tasks', { json: { title: 'Lire' }, headers })
  t.equal(
    created.line,
    '201 {"request":"post","status":"success","requested":"T","resolved":"T","elapsed":"T","message":"Tâche créée","code":0,"data":{"id":6,"title":"Lire","done":false}}'
  )
  t.equal(created.headers.location, '/api/v1/fr-fr/tasks/6')

  t.equal(
    (await api('/v2/en-us/tasks/6', { method: 'PATCH', json: { done: true }, headers })).json.data
      .done,
    true
  )
  t.equal(
    (await api('/v2/en-us/tasks/6', { method: 'DELETE' })).line,
    `401 {"message":"Sign in to change tasks","request":"delete","data":null,${DEBUG}}`
  )
  t.equal(
    (await api('/v2/en-us/tasks/6', { method: 'DELETE', headers })).json.message,
    'Task deleted'
  )
  t.equal((await api('/v2/fr-fr/tasks/6')).json.message, 'Tâche introuvable')
  t.equal(
    (await api('/v2/fr-fr/tasks', { json: {}, headers })).json.message,
    'title est obligatoire'
  )
  t.hasStrict((await api('/v1/fr-fr/none')).json, {
    code: -404,
    message: 'Route GET:/api/v1/fr-fr/none introuvable'
  })
  t.equal((await call(origin, '/docs/json')).json.openapi, '3.0.3')
})

t.test('types generated from the example API have readable names', async (t) => {
  const app = await buildApp()
  await app.ready()
  const document = documentOf({ app })
  t.equal(await faultsOf(document), undefined)
  t.strictSame(falseExamplesIn(document), [])
  t.strictSame(Object.keys(document.components.schemas).sort(), [
    'EnvelopeJurError',
    'EnvelopeJurFail',
    'EnvelopeJurInvalid',
    'EnvelopeJurV1Error',
    'EnvelopeJurV1Fail',
    ...['V1', ''].flatMap((version) =>
      [1401, 1404, 1409].map((code) => `EnvelopeJur${version}_${code}`)
    ),
    'Task'
  ])
  const types = astToString(await openapiTypes(document))
  t.match(types, /listTasksV2: \{.*data: components\["schemas"\]\["Task"\]\[\]/s)
  t.match(
    types,
    /exportTasksV2: \{[^}]*\{[^}]*\}[^}]*\}.{0,900}data: components\["schemas"\]\["Task"\]\[\]/s
  )
  t.notMatch(types, /def-\d/i)
})

t.test('npm start serves the example API and prints a URL that works', async (t) => {
  const printed = await runNode(t, 'dist/examples/start.js')
  const [url] = /http:\/\/127\.0\.0\.1:\d+\/api\/v1\S+/.exec(printed)
  t.equal((await (await fetch(url)).json()).data.title, 'Buy milk')
})
