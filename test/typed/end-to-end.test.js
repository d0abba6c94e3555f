import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { buildApp } from '../../dist/examples/app.js'
import { toJavaScript } from '../helpers/docs.js'
import { documentOf } from '../helpers/openapi.js'
import { compile } from '../helpers/typescript.js'

const OWNER = ['{ id: number }', { id: 1 }]
const NO_OWNER = ['unknown', null]

const house = (declaration) => `defineFormat({ name: 'house', ...${declaration} })`
const failure = '{ ok: false, code: field.code, why: field.message, more: { about: field.data } }'
const failures = `fail: ${failure}, error: ${failure}`

/** Each format's source, and the type and value of a conflict's data in it. */
const FORMATS = {
  jur: ["'jur'", OWNER],
  'jur-v1': ["'jur-v1'", OWNER],
  jrc: ["'jrc'", OWNER],
  jarspec: ["'jarspec'", ['{ id: number }[]', [{ id: 1 }]]],
  'jarspec-v2': ["'jarspec-v2'", OWNER],
  rjes: ["'rjes'", OWNER],
  jsend: ["'jsend'", OWNER],
  problem: ["'problem'", OWNER],
  nested: [house(`{ success: { ok: true, result: { value: field.data } }, ${failures} }`), OWNER],
  spread: [
    house(`{
      success: { ok: true, '...': field.data },
      paged: { ok: true, items: field.data, next: field.link('nextPage') },
      fail: { ok: false, why: field.message, '...': field.data },
      invalid: { ok: false, problems: field.details() },
      error: { ok: false, why: field.message }
    }`),
    OWNER
  ],
  bare: [
    house(`{
      success: field.data,
      paged: { count: field.paging.total, results: field.data },
      fail: { why: field.message },
      invalid: { problems: field.details() },
      error: { why: field.message }
    }`),
    NO_OWNER
  ],
  alwaysOk: [
    house(`{ success: { ok: true, value: field.data }, ${failures}, alwaysOk: true }`),
    OWNER
  ]
}

const formatModule = (name, source, owner) => `
  import { defineFormat, field } from 'fastify-envelope/client'
  export const format = ${source}
  export type Owner = ${owner}
  export type Conflict = ${name === 'alwaysOk' ? 'number' : 409}
  export type One<Data> = ${name === 'jarspec' ? 'Data[]' : 'Data'}
  export const oneIn = (data: One<{ id: number; title: string }>) => [data].flat()[0]`

const consumer = readFileSync('test/typed/consumer.ts', 'utf8')
const folder = t.testdir(
  Object.fromEntries(
    Object.entries(FORMATS).map(([name, [source, [owner]]]) => {
      const format = formatModule(name, source, owner)
      const files = { 'format.ts': format, 'consumer.ts': consumer }
      return [
        name,
        { ...files, 'format.js': toJavaScript(format), 'consumer.js': toJavaScript(consumer) }
      ]
    })
  )
)
const load = (...path) => import(pathToFileURL(join(folder, ...path)))

for (const [name, [, [, owner]]] of Object.entries(FORMATS)) {
  const app = await buildApp({ v: (await load(name, 'format.js')).format })
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  writeFileSync(join(folder, name, 'api.ts'), astToString(await openapiTypes(documentOf({ app }))))
  const seen = await (await load(name, 'consumer.js')).run(origin)
  await app.close()
  t.strictSame(
    seen,
    {
      titles: [
        ['Buy milk', 'Water the plants', 'Fix the bike'],
        ['Book a table', 'Return the books']
      ],
      second: [3, 4],
      created: 6,
      taken: [name === 'alwaysOk' ? 200 : 409, owner],
      invalid: name === 'jur-v1' ? [] : ['title'],
      signedOut: 'signed out',
      missing: true,
      exists: true,
      absent: '1404'
    },
    `the typed consumer runs against ${name}`
  )
}

t.strictSame(
  compile(Object.keys(FORMATS).map((name) => join(folder, name, 'consumer.ts'))),
  [],
  'it compiles in each, and each marked line is refused'
)
