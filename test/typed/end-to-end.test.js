import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { buildApp } from '../../dist/examples/app.js'
import { toJavaScript } from '../helpers/docs.js'
import { documentOf } from '../helpers/openapi.js'
import { compile } from '../helpers/typescript.js'

// The data of the example API's 409 error: its type as source text, and its value.
const CONFLICT_DATA = ['{ id: number }', { id: 1 }]
const NO_CONFLICT_DATA = ['unknown', null]

const customFormat = (declaration) => `defineFormat({ name: 'custom', ...${declaration} })`
const failure = '{ ok: false, code: field.code, why: field.message, more: { about: field.data } }'
const failures = `fail: ${failure}, error: ${failure}`

/** For each format: the source text that declares it, and the data of a 409 in that format. */
const FORMATS = {
  jur: ["'jur'", CONFLICT_DATA],
  'jur-v1': ["'jur-v1'", CONFLICT_DATA],
  jrc: ["'jrc'", CONFLICT_DATA],
  jarspec: ["'jarspec'", ['{ id: number }[]', [{ id: 1 }]]],
  'jarspec-v2': ["'jarspec-v2'", CONFLICT_DATA],
  rjes: ["'rjes'", CONFLICT_DATA],
  jsend: ["'jsend'", CONFLICT_DATA],
  problem: ["'problem'", CONFLICT_DATA],
  nested: [
    customFormat(`{ success: { ok: true, result: { value: field.data } }, ${failures} }`),
    CONFLICT_DATA
  ],
  spread: [
    customFormat(`{
      success: { ok: true, '...': field.data },
      paged: { ok: true, items: field.data, next: field.link('nextPage') },
      fail: { ok: false, why: field.message, '...': field.data },
      invalid: { ok: false, problems: field.details() },
      error: { ok: false, why: field.message }
    }`),
    CONFLICT_DATA
  ],
  noEnvelope: [
    customFormat(`{
      success: field.data,
      paged: { count: field.paging.total, results: field.data },
      fail: { why: field.message },
      invalid: { problems: field.details() },
      error: { why: field.message }
    }`),
    NO_CONFLICT_DATA
  ],
  alwaysOk: [
    customFormat(`{ success: { ok: true, value: field.data }, ${failures}, alwaysOk: true }`),
    CONFLICT_DATA
  ]
}

/** Returns the source of `format.ts`. Jarspec 1 wraps even a single item in an array. */
const formatModule = (name, source, conflictType) => `
  import { defineFormat, field } from 'fastify-envelope/client'
  export const format = ${source}
  export type ConflictData = ${conflictType}
  export type ConflictStatus = ${name === 'alwaysOk' ? 'number' : 409}
  export type SingleData<Data> = ${name === 'jarspec' ? 'Data[]' : 'Data'}
  export const singleItem = (data: SingleData<{ id: number; title: string }>) => [data].flat()[0]`

const consumer = readFileSync('test/typed/consumer.ts', 'utf8')
const expectType = readFileSync('test/typed/expect-type.ts', 'utf8')
const folder = t.testdir(
  Object.fromEntries(
    Object.entries(FORMATS).map(([name, [source, [conflictType]]]) => {
      const format = formatModule(name, source, conflictType)
      const sources = { format, consumer, 'expect-type': expectType }
      const files = Object.entries(sources).flatMap(([file, code]) => [
        [`${file}.ts`, code],
        [`${file}.js`, toJavaScript(code)]
      ])
      return [name, Object.fromEntries(files)]
    })
  )
)
const load = (...path) => import(pathToFileURL(join(folder, ...path)))

for (const [name, [, [, conflictData]]] of Object.entries(FORMATS)) {
  const app = await buildApp({ v: (await load(name, 'format.js')).format })
  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  writeFileSync(join(folder, name, 'api.ts'), astToString(await openapiTypes(documentOf({ app }))))
  const actual = await (await load(name, 'consumer.js')).run(origin)
  await app.close()
  t.strictSame(
    actual,
    {
      titles: [
        ['Buy milk', 'Water the plants', 'Fix the bike'],
        ['Book a table', 'Return the books']
      ],
      second: [3, 4],
      created: 6,
      taken: [name === 'alwaysOk' ? 200 : 409, conflictData],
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
  'the consumer compiles in every format, and each @ts-expect-error line is an error'
)
