import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { findPatches } from './helpers/patches.js'

// From the top down. A folder imports only from itself and from the rows below its own.
const ROWS = [
  ['lib'],
  ['lib/thrown', 'lib/reply'],
  ['lib/stream'],
  ['lib/response'],
  ['lib/headers'],
  ['lib/request', 'lib/openapi'],
  ['lib/setup'],
  ['lib/writer', 'lib/data'],
  ['lib/paging', 'lib/failure', 'lib/internals', 'lib/client'],
  ['lib/base'],
  ['schemas']
]

const folderOf = (file) => /^(?:lib\/[^/]+(?=\/)|lib|schemas)/.exec(file)[0]
const rowOf = (file) => ROWS.findIndex((row) => row.includes(folderOf(file)))
const isDownwards = ([from, to]) => folderOf(from) === folderOf(to) || rowOf(from) < rowOf(to)

const files = ['lib', 'schemas'].flatMap((root) =>
  readdirSync(root, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => join(root, file))
)
const imports = files.flatMap((file) =>
  [...readFileSync(file, 'utf8').matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g)].map(([, path]) => [
    file,
    join(dirname(file), path)
  ])
)

t.ok(imports.length > files.length, 'the imports were found')
t.strictSame(
  files.filter((file) => rowOf(file) < 0),
  [],
  'every folder has a row'
)
t.strictSame(
  imports.filter((pair) => !isDownwards(pair)),
  [],
  'every import runs downwards'
)
t.notOk(isDownwards(['lib/data/a.ts', 'lib/setup/b.js']), 'an import upwards is refused')
t.notOk(isDownwards(['lib/paging/a.ts', 'lib/failure/b.js']), 'so is an import within a row')

const FIXTURE = 'test/fixtures/patches.ts'
const patches = findPatches([...files, FIXTURE])
t.strictSame(
  patches.filter((patch) => !patch.startsWith('lib/internals/') && !patch.startsWith(FIXTURE)),
  [],
  'only lib/internals/ patches Fastify, Node or Swagger'
)
t.equal(
  patches.filter((patch) => patch.startsWith(FIXTURE)).length,
  10,
  'every form of patch in the fixture is noticed'
)
