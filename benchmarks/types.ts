import assert from 'node:assert/strict'
import { mkdirSync, writeFileSync } from 'node:fs'
import swagger from '@fastify/swagger'
import Fastify from 'fastify'
import envelopePlugin, { defineError, envelope, failures } from 'fastify-envelope'
import openapiTypes, { astToString, type OpenAPI3 } from 'openapi-typescript'
import Type from 'typebox'
import ts from 'typescript'
import { median, orderFor } from './stats.js'

// Times the TypeScript compiler on a program that calls 500 routes, once with this package's client
// and once with openapi-fetch.

const FOLDER = 'dist/type-benchmark'
const ROUNDS = Number(process.env.ROUNDS ?? 3)
const ROUTES = Array.from({ length: 500 }, (_, index) => index)

async function generateTypes(): Promise<string> {
  const app = Fastify()
  await app.register(swagger, { openapi: {} })
  await app.register(envelopePlugin, { format: 'jarspec-v2' })
  for (const index of ROUTES) {
    const schema = Type.Object({ [`key${index}`]: Type.Number() })
    const Taken = defineError({
      status: 409,
      code: `TAKEN_${index}`,
      message: 'Taken',
      data: schema
    })
    const params = Type.Object({ id: Type.Integer() })
    const response = { 200: envelope(schema), ...failures(Taken) }
    app.post(`/route${index}/:id`, { schema: { params, body: schema, response } }, async () => null)
  }
  await app.ready()
  return astToString(await openapiTypes(app.swagger() as OpenAPI3))
}

const PROGRAMS = {
  'fastify-envelope': [
    "import { createClient } from 'fastify-envelope/client'",
    "const api = createClient({ baseUrl: '/', format: 'jarspec-v2' }).withPaths<paths>()",
    ...ROUTES.map(
      (index) => `export async function call${index}(): Promise<number | undefined> {
        const result = await api.post('/route${index}/{id}', { params: { id: 1 }, body: { key${index}: 1 } })
        if (result.ok) return result.data.key${index}
        if (result.errorCode === 'TAKEN_${index}') return result.data.key${index}
      }`
    )
  ],
  'openapi-fetch': [
    "import createClient from 'openapi-fetch'",
    'const api = createClient<paths>()',
    ...ROUTES.map(
      (index) => `export async function call${index}(): Promise<unknown> {
        const { data, error } = await api.POST('/route${index}/{id}', { params: { path: { id: 1 } }, body: { key${index}: 1 } })
        return data ? data.data.key${index} : error.data
      }`
    )
  ]
}

function secondsToCheck(file: string): number {
  const start = performance.now()
  const program = ts.createProgram([file], {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: []
  })
  const errors = ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)
  assert.deepEqual(errors, [])
  return (performance.now() - start) / 1000
}

mkdirSync(FOLDER, { recursive: true })
writeFileSync(`${FOLDER}/api.d.ts`, await generateTypes())
const clients = Object.entries(PROGRAMS).map(([name, lines]) => {
  const file = `${FOLDER}/${name}.ts`
  writeFileSync(file, ["import type { paths } from './api.js'", ...lines].join('\n'))
  return { name, file, seconds: [] as number[] }
})
for (let round = 0; round < ROUNDS; round++) {
  for (const { file, seconds } of orderFor(clients, round)) seconds.push(secondsToCheck(file))
}
for (const { name, seconds } of clients) {
  console.log(`${name}: ${median(seconds).toFixed(2)} s with TypeScript ${ts.version}`)
}
